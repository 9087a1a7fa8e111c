// Load, clocks, timing checks, and the time line.
import { byId, colour, duration, empty, h, nodeName, show, table } from "./dom.js";
import { ask, notify } from "./link.js";

const LANE = 24;
const AXIS = 20;

/** @type {{nodes: Timeline[], seconds: number, status: Status} | undefined} */
let taken;

/**
 * @param {string} title
 * @param {Element} content
 */
const card = (title, content) =>
  h("div", { class: "card" }, h("div", { class: "bar" }, h("h2", {}, title)), h("div", { class: "scroll" }, content));

/**
 * @param {number} count
 * @param {string} kind
 */
const alarming = (count, kind) => h("span", { class: count > 0 && kind }, count);

/**
 * @param {View} view
 * @param {View} earlier
 */
export function showTiming({ status, findings }, earlier) {
  /** @param {Finding} finding */
  const past = (finding) =>
    earlier.findings.find(({ node, seconds }) => node === finding.node && seconds < finding.seconds);
  const levels = findings.flatMap((finding) =>
    finding.levels.map((level, index) => {
      const then = past(finding);
      /** @param {"busy" | "runs"} key */
      const rate = (key) =>
        then?.levels[index] ? (level[key] - then.levels[index][key]) / (finding.seconds - then.seconds) : 0;
      const load = h(
        "span",
        {},
        h("meter", { value: rate("busy"), high: 0.8 }),
        `${(rate("busy") * 100).toFixed(1)} %`,
      );
      return {
        cells: [
          `${nodeName(status, finding.node)} · level ${level.level}`,
          load,
          rate("runs").toFixed(0),
          alarming(level.overruns, "Warning"),
        ],
      };
    }),
  );
  const seconds = findings[0].seconds - (past(findings[0])?.seconds ?? -Infinity);
  const links = status.nodes.map((node) => {
    /** @param {"bytes_sent" | "bytes_received"} key */
    const rate = (key) =>
      `${(Math.max(0, (node[key] ?? 0) - (earlier.status.nodes[node.number]?.[key] ?? 0)) / seconds / 1e3).toFixed(1)} kB/s`;
    const clock = node.master ? ["master", ""] : [duration(node.offset ?? 0), duration(node.delay ?? 0)];
    const figures = [
      ...clock,
      rate("bytes_sent"),
      rate("bytes_received"),
      alarming((node.values_skipped ?? 0) + (node.dropped ?? 0), "Warning"),
    ];
    return {
      cells: [
        nodeName(status, node.number),
        ...(node.connected ? figures : [h("span", { class: "Error" }, "not connected")]),
      ],
    };
  });
  /** @param {number[]} times */
  const spread = (times) => times.map(duration).join(" / ");
  const checks = findings
    .flatMap(({ checks }) => checks)
    .map((check) => ({
      cells: [
        `${check.module} ${check.activity}`,
        spread(check.start),
        spread(check.completion),
        spread(check.computing),
        check.runs,
        alarming(check.warnings, "Warning"),
        alarming(check.criticals, "Error"),
        alarming(check.anomalies, "Warning"),
      ],
    }));
  show(byId("figures"), [
    card("Priority levels", table(["Level", "#Load", "#Runs/s", "#Overruns"], levels)),
    card(
      "Clocks and network",
      links.length
        ? table(["Node", "#Offset", "#Delay", "#Sent", "#Received", "#Dropped"], links)
        : empty("This simulation has one node."),
    ),
    card(
      "Timing checks: least / mean / most",
      checks.length
        ? table(["Activity", "#Start", "#End", "#Computing", "#Runs", "#Late", "#Critical", "#Anomalies"], checks)
        : empty("None has reported. A script gives a module one with check_timing=[warning, critical], in µs."),
    ),
  ]);
}

function showTimeline() {
  if (!taken) return;
  const { nodes, seconds, status } = taken;
  const zoom = 2 ** Number(byId("zoom").value);
  /** @param {number} time */
  const percent = (time) => `${(time / seconds) * 100}%`;
  /** @type {string[]} */
  const lanes = [];
  /** @type {Element[]} */
  const legend = [];
  const bars = nodes.flatMap(({ node, activities, runs }) => {
    const [first, levels] = [lanes.length, [...new Set(activities.map(({ level }) => level))].sort((a, b) => b - a)];
    lanes.push(...levels.map((level) => `${nodeName(status, node)} · level ${level}`));
    return activities.flatMap(({ module, activity, level }, id) => {
      const own = runs.filter(([which]) => which === id);
      if (!own.length) return [];
      const [name, fill] = [`${module} ${activity}`, colour(legend.length)];
      const longest = own.reduce((most, [, start, end]) => Math.max(most, end - start), 0);
      legend.push(
        h(
          "li",
          {},
          h("i", { style: `color: ${fill}` }),
          name,
          h("span", { class: "dim" }, ` ${own.length}×, up to ${duration(longest)}`),
        ),
      );
      const y = AXIS + (first + levels.indexOf(level)) * LANE + 3;
      return own.map(([, start, end]) =>
        h(
          "rect",
          { x: percent(start), width: percent(end - start), y, height: LANE - 6, fill, stroke: fill },
          h("title", {}, `${name}\nat ${duration(start)}, for ${duration(end - start)}`),
        ),
      );
    });
  });
  const height = AXIS + lanes.length * LANE;
  const marks = Array.from({ length: 10 * zoom }, (_, index) => (index * seconds) / 10 / zoom).flatMap((time) => [
    h("line", { x1: percent(time), x2: percent(time), y1: 4, y2: height }),
    h("text", { x: percent(time), dx: 4, y: 13 }, `${Number((time * 1e3).toFixed(3))} ms`),
  ]);
  const rules = lanes.map((_, lane) =>
    h("line", { x1: 0, x2: "100%", y1: AXIS + lane * LANE, y2: AXIS + lane * LANE }),
  );
  const chart = h("div", { class: "scroll" }, h("svg", { width: `${zoom * 100}%`, height }, marks, rules, bars));
  const remark = nodes.every(({ whole }) => whole)
    ? !legend.length && "Nothing ran."
    : "Some runs are missing: a level had too many, or was in a long one.";
  show(byId("timeline"), [
    h(
      "div",
      { class: "lanes" },
      h(
        "div",
        { class: "names" },
        lanes.map((lane) => h("div", {}, lane)),
      ),
      chart,
    ),
    h("ul", { class: "legend" }, legend, remark && h("li", { class: "dim" }, remark)),
  ]);
}

/** @param {Status} status */
export async function takeTimeline(status) {
  const seconds = Number(byId("timeline-span").value);
  try {
    /** @type {{nodes: Timeline[]}} */
    const { nodes } = await ask({ command: "timeline", seconds });
    taken = { nodes, seconds, status };
    showTimeline();
  } catch (error) {
    notify(/** @type {Error} */ (error).message, "Error");
  }
}

byId("zoom").oninput = showTimeline;
