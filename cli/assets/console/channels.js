// The list of channels, and the live value of one entry.
import { byId, empty, figure, h, show, table } from "./dom.js";
import { subscribe } from "./link.js";
import { addSample, isPlotted, noteEntry, plotted, releasePlots, togglePlot } from "./plots.js";

const MOST_ELEMENTS = 256;
const MOST_ELEMENTS_UNASKED = 8;

/** @type {Channel[]} */
let channels = [];
/** @type {{channel: string, id: number} | undefined} */
let chosen;
/** @type {{entry: FeedEntry, sample?: Sample} | undefined} */
let latest;
let feed = { names: "", end: new AbortController() };
/** The branches that the operator has opened or closed. @type {Map<string, boolean>} */
const opened = new Map();

/**
 * The channels of all nodes together, with their rates.
 * @param {View} view
 * @param {View} earlier
 */
export function mergeChannels(view, earlier) {
  /** @type {Map<string, Channel>} */
  const all = new Map();
  for (const finding of view.findings) {
    const then = earlier.findings.find(({ node }) => node === finding.node);
    const before = new Map(then?.channels.map(({ name, entries }) => [name, entries]));
    for (const { name, entries, readers } of finding.channels) {
      const channel = all.get(name) ?? { name, entries: [], readers: [] };
      for (const entry of entries) {
        const writes = entry.writes - (before.get(name)?.find(({ id }) => id === entry.id)?.writes ?? entry.writes);
        channel.entries.push({ ...entry, rate: then && writes > 0 ? writes / (finding.seconds - then.seconds) : 0 });
      }
      channel.readers.push(...readers);
      all.set(name, channel);
    }
  }
  return [...all.values()].sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }));
}

/**
 * @param {string} channel
 * @param {number} id
 */
export function choose(channel, id) {
  [chosen, latest] = [{ channel, id }, undefined];
  feed.names = "";
  showChannels(channels);
}

function follow() {
  const names = [...new Set([...(chosen ? [chosen] : []), ...plotted()].map(({ channel }) => channel))].sort();
  if (names.join("\n") === feed.names) return;
  feed.end.abort();
  feed = { names: names.join("\n"), end: new AbortController() };
  if (!names.length) return;
  subscribe(names, feed.end.signal, take, releasePlots);
}

/**
 * @param {FeedEntry} entry
 * @param {Sample} [sample]
 */
function take(entry, sample) {
  if (sample) addSample(entry, sample);
  else noteEntry(entry);
  if (entry.channel !== chosen?.channel || entry.id !== chosen.id) return;
  // The last sample of an entry can come after the news of the one that takes its id.
  if (entry === latest?.entry) latest.sample = sample ?? latest.sample;
  else if (!sample && !entry.isGone) latest = { entry };
}

/**
 * @param {unknown} sent
 * @param {Schema} schema
 * @param {Signal} signal
 * @returns {Element[]}
 */
function rows(sent, schema, signal) {
  // NaN and the infinities are sent as text.
  const value = schema.type === "number" && typeof sent === "string" ? Number(sent) : sent;
  const isNumber = typeof value === "number" || typeof value === "bigint";
  const { path } = signal;
  const name = path.at(-1)?.replace(/^\d+$/, "[$&]");
  /**
   * @param {Element} label
   * @param {string} text
   */
  const row = (label, text) =>
    h(
      "tr",
      {},
      h("td", { style: `padding-left: ${path.length * 14 - 4}px` }, label),
      h("td", { class: isNumber ? "number" : "text", title: text }, text),
      h("td", { class: "dim" }, schema.description),
    );
  if (isNumber || typeof value === "boolean") {
    const onchange = () => {
      togglePlot(signal);
      follow();
    };
    const box = h("input", {
      type: "checkbox",
      checked: isPlotted(signal),
      onchange,
      "aria-label": `Plot ${path.join(".")}`,
    });
    return [row(h("label", {}, box, name), isNumber ? figure(value) : String(value))];
  }
  if (typeof value !== "object" || value === null)
    return [row(h("span", {}, name), value === null ? "—" : String(value))];
  const [key, members] = [JSON.stringify([signal.channel, signal.id, path]), Object.entries(value)];
  const isOpen = !path.length || (opened.get(key) ?? members.length <= MOST_ELEMENTS_UNASKED);
  const toggle = h(
    "button",
    { type: "button", class: "link", "aria-expanded": String(isOpen), onclick: () => void opened.set(key, !isOpen) },
    `${isOpen ? "▾" : "▸"} ${name}`,
  );
  const children = members.slice(0, isOpen ? MOST_ELEMENTS : 0).flatMap(([member, part]) =>
    rows(part, schema.properties?.[member] ?? schema.prefixItems?.[Number(member)] ?? schema.items ?? {}, {
      ...signal,
      path: [...path, member],
    }),
  );
  const size = isOpen && members.length > MOST_ELEMENTS ? `${MOST_ELEMENTS} of ${members.length}` : members.length;
  return path.length ? [row(toggle, Array.isArray(value) ? `${size} items` : ""), ...children] : children;
}

export function showValue() {
  const { entry, sample } = latest ?? {};
  const time = sample && (entry?.events ? `tick ${sample.start}` : `ticks ${sample.start} to ${sample.end}`);
  const bar = h(
    "div",
    { class: "bar" },
    h("strong", {}, chosen?.channel ?? "Value"),
    entry?.label && h("span", {}, entry.label),
    h("span", { class: "dim" }, time, entry?.isGone && " (ended)"),
  );
  const about = h("p", { class: "about dim" }, entry?.schema.description);
  const body =
    chosen && entry && sample
      ? h(
          "table",
          {},
          h(
            "tbody",
            {},
            rows(sample.data, entry.schema, { ...chosen, label: entry.label, creation: entry.creation, path: [] }),
          ),
        )
      : empty(entry?.unreadable ?? "Nothing has been written yet.");
  show(byId("value"), [bar, about, body]);
}

/** @param {string} module */
const brief = (module) => module.replace(/:\/\/[^/]*/, "");

/** @param {Channel[]} all */
export function showChannels(all) {
  channels = all;
  const first = all.find(({ entries }) => entries.length);
  if (first && !all.some(({ name }) => name === chosen?.channel)) return choose(first.name, first.entries[0].id);
  follow();
  const wanted = byId("channel-filter").value.toLowerCase();
  const lines = all.flatMap(({ name, entries, readers }) => {
    const modules = readers.map(({ module }) => module);
    if (![name, ...modules, ...entries.map(({ writer }) => writer)].join(" ").toLowerCase().includes(wanted)) return [];
    const read = () => h("span", { title: modules.join("\n") }, modules.map(brief).join(", ") || "—");
    if (!entries.length) return [{ cells: [name, "", h("span", { class: "Warning" }, "nothing"), "", read()] }];
    return entries.map(({ id, label, writer, events, rate = 0 }) => ({
      attributes: { class: name === chosen?.channel && id === chosen.id && "chosen", onclick: () => choose(name, id) },
      cells: [
        h("button", { type: "button", class: "link" }, name),
        `${id} ${events ? "events" : "stream"} ${label}`,
        h("span", { title: writer }, brief(writer)),
        `${rate.toFixed(0)} Hz`,
        read(),
      ],
    }));
  });
  show(byId("entries"), [
    lines.length
      ? table(["Channel", "Entry", "Writer", "#Rate", "Readers"], lines)
      : empty("There is no such channel."),
  ]);
}

byId("channel-filter").oninput = () => showChannels(channels);
