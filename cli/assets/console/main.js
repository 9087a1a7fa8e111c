// Keeps the page up to date, and switches its tabs.
import { choose, mergeChannels, showChannels, showValue } from "./channels.js";
import { showControl } from "./control.js";
import { byId } from "./dom.js";
import { ask, emergencyStop } from "./link.js";
import { fetchLog, forgetLog, showLevels, showMessages } from "./log.js";
import { forgetSamples, restorePlots, showPlots } from "./plots.js";
import { sleep } from "./socket.js";
import { showTiming, takeTimeline } from "./timing.js";
import { showWiring } from "./wiring.js";

const TABS = ["channels", "wiring", "timing", "log"];
/** Rates are taken over this many surveys. */
const KEPT_VIEWS = 5;

let tab = TABS[0];
/** @type {Status | undefined} */
let status;
let isLive = false;
/** Oldest first. @type {View[]} */
let views = [];

function showTab() {
  const view = views.at(-1);
  if (!view) return;
  const channels = mergeChannels(view, views[0]);
  restorePlots(channels);
  if (tab === "channels") showChannels(channels);
  if (tab === "timing") showTiming(view, views[0]);
  if (tab === "log") showLevels(view, survey);
  if (tab !== "wiring") return;
  showWiring(view.status, channels, (name) => {
    choose(name, channels.find((channel) => channel.name === name)?.entries[0]?.id ?? 0);
    openTab("channels");
  });
}

/** @param {string} name */
function openTab(name) {
  tab = name;
  for (const other of TABS) {
    byId(other).hidden = other !== name;
    byId(`tab-${other}`).ariaSelected = String(other === name);
    byId(`tab-${other}`).tabIndex = other === name ? 0 : -1;
  }
  if (name === "timing" && status) takeTimeline(status);
  showTab();
}

/** @param {unknown} [fault] */
function showConnection(fault) {
  if (!isLive && !fault) {
    forgetLog();
    views = [];
  }
  isLive = !fault;
  const reason = fault instanceof Error && fault.name === "Error" ? `: ${fault.message}` : "";
  const text = isLive ? "Connected" : `Connection lost${reason}`;
  if (byId("connection").textContent !== text) byId("connection").textContent = text;
  document.body.classList.toggle("lost", !isLive);
  if (status) showControl(status, isLive);
}

async function poll() {
  try {
    const before = status?.tick ?? 0;
    status = /** @type {{status: Status}} */ (await ask({ command: "status" }, 1.5)).status;
    if (!isLive && status.tick < before) forgetSamples();
    showConnection();
  } catch (fault) {
    showConnection(fault);
  }
}

async function survey() {
  /** @type {{nodes: Finding[]}} */
  const { nodes } = await ask({ command: "survey" });
  if (status) views = [...views, { status, findings: nodes }].slice(-KEPT_VIEWS);
  showTab();
}

function draw() {
  if (status && tab === "log") showMessages(status);
  if (status && tab === "channels") {
    showValue();
    showPlots(status.granule);
  }
}

/**
 * A round that fails is left to `poll` to report.
 * @param {number} seconds
 * @param {() => unknown} round
 */
async function repeat(seconds, round) {
  for (;;) {
    await Promise.resolve().then(round).catch(console.warn);
    await sleep(seconds);
  }
}

addEventListener("status", (event) => {
  status = /** @type {CustomEvent<Status>} */ (event).detail;
  showConnection();
});
byId("emergency").onclick = emergencyStop;
byId("sample").onclick = byId("timeline-span").onchange = () => status && takeTimeline(status);
document.documentElement.dataset.theme = localStorage.getItem("theme") ?? "";
byId("theme").onclick = () => {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
  localStorage.setItem("theme", dataset.theme);
};
for (const name of TABS) byId(`tab-${name}`).onclick = () => openTab(name);
document.addEventListener("keydown", (event) => {
  if (event.key === "F9") {
    event.preventDefault();
    return void emergencyStop();
  }
  const target = /** @type {Element} */ (event.target);
  if (event.ctrlKey || event.altKey || event.metaKey || target.matches("input[type=text], input[type=search], select"))
    return;
  const step = target.role === "tab" && { ArrowLeft: TABS.length - 1, ArrowRight: 1 }[event.key];
  const name = step ? TABS[(TABS.indexOf(tab) + step) % TABS.length] : TABS[Number(event.key) - 1];
  if (!name) return;
  openTab(name);
  byId(`tab-${name}`).focus();
});

openTab(tab);
await poll();
repeat(0.15, poll);
repeat(0.5, () => isLive && survey());
repeat(0.3, () => isLive && fetchLog());
repeat(0.08, draw);
