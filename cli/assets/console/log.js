// The messages of all nodes, and the levels that they log.
import { byId, empty, h, nodeName, show, table } from "./dom.js";
import { ask, command } from "./link.js";

const LEVELS = ["Debug", "Info", "Warning", "Error"];
const MOST_KEPT = 5000;
const MOST_SHOWN = 300;

/** @type {Message[]} */
let messages = [];
/** What is shown while the list is paused. @type {Message[] | undefined} */
let frozen;
let [seen, unread, shown] = [0, 0, ""];

export function forgetLog() {
  [messages, seen, unread] = [[], 0, 0];
}

export async function fetchLog() {
  /** @type {{count: number, missed: number, messages: Message[]}} */
  const news = await ask({ command: "log", seen });
  const text = `${news.missed} messages are not shown here; dueca.messagelog has them`;
  const gap = news.missed ? [{ ...news.messages[0], level: "Info", category: "SYS", module: null, text }] : [];
  [messages, seen] = [[...messages, ...gap, ...news.messages].slice(-MOST_KEPT), news.count];
  unread = byId("log").hidden ? unread + news.messages.filter(({ level }) => LEVELS.indexOf(level) > 1).length : 0;
  byId("unread").textContent = unread > 99 ? "99+" : unread ? String(unread) : "";
}

/** @param {Status} status */
export function showMessages(status) {
  frozen = byId("log-pause").checked ? (frozen ?? messages) : undefined;
  const [words, least] = [byId("log-filter").value.toLowerCase().split(/\s+/), LEVELS.indexOf(byId("log-least").value)];
  const wanted = JSON.stringify([words, least, frozen ? "paused" : [seen, messages.at(-1)?.time]]);
  if (wanted === shown) return;
  shown = wanted;
  /** @param {Message} message */
  const fits = ({ level, node, category, module, text }) => {
    const all = [nodeName(status, node), category, module, text].join(" ").toLowerCase();
    return LEVELS.indexOf(level) >= least && words.every((word) => all.includes(word));
  };
  const rows = (frozen ?? messages)
    .filter(fits)
    .slice(-MOST_SHOWN)
    .reverse()
    .map(({ time, level, node, category, module, activity, place, text }) => ({
      attributes: { title: [module, activity, place].filter(Boolean).join("\n") },
      cells: [
        h(
          "span",
          { class: "dim" },
          new Date(time * 1000).toLocaleTimeString("en-GB", {
            hour: "2-digit",
            minute: "2-digit",
            second: "2-digit",
            fractionalSecondDigits: 3,
          }),
        ),
        nodeName(status, node),
        h("span", { class: level }, `${level} ${category}`),
        h("span", {}, module && h("span", { class: "dim" }, `${module.split("://")[0]}: `), text),
      ],
    }));
  show(byId("messages"), [
    rows.length ? table(["Time", "Node", "Kind", "Message, newest first"], rows) : empty("There are no such messages."),
  ]);
}

/**
 * @param {View} view
 * @param {() => void} refresh
 */
export function showLevels({ status, findings }, refresh) {
  const rows = Object.keys(findings[0].log_levels).map((category) => {
    const choices = findings.map(({ node, log_levels }) => {
      /** @param {Event} event */
      const onchange = (event) => {
        log_levels[category] = /** @type {HTMLSelectElement} */ (event.target).value;
        command({ command: "log-level", node, category, level: log_levels[category] }).then(refresh);
      };
      const [value, label] = [log_levels[category], `Level of ${category} on ${nodeName(status, node)}`];
      return h(
        "select",
        { value, class: value !== "Warning" && "changed", "aria-label": label, onchange },
        LEVELS.map((level) => h("option", {}, level)),
      );
    });
    return { cells: [category, ...choices] };
  });
  show(byId("levels"), [table(["", ...findings.map(({ node }) => nodeName(status, node))], rows)]);
}
