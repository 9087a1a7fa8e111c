// Modules and channels as a picture.
import { byId, empty, h, nodeName, show } from "./dom.js";

/** Beyond this, laying out takes seconds, and the picture shows nothing. */
const MOST_BOXES = 500;
const HEIGHT = 42;
let drawn = "";

/** @typedef {{id: string, title: string, note: string, kind: string}} Box */

/**
 * @param {Box[]} boxes
 * @param {[string, string, boolean][]} arrows
 * @param {(channel: string) => void} open
 */
function picture(boxes, arrows, open) {
  const graph = new dagre.graphlib.Graph();
  graph.setGraph({ rankdir: "TB", ranksep: 30, nodesep: 40, marginx: 16, marginy: 16 });
  for (const { id, title, note } of boxes)
    graph.setNode(id, { width: Math.max(title.length * 8, note.length * 6.5) + 30, height: HEIGHT });
  for (const [from, to] of arrows) graph.setEdge(from, to, {});
  dagre.layout(graph);
  // Many modules side by side are better read one under the other.
  if (graph.graph().width > Math.max(byId("picture").clientWidth, 2 * graph.graph().height)) {
    graph.setGraph({ rankdir: "LR", ranksep: 50, nodesep: 10, marginx: 16, marginy: 16 });
    dagre.layout(graph);
  }
  const lines = arrows.map(([from, to, triggers]) => {
    /** @type {{x: number, y: number}[]} */
    const [first, ...points] = graph.edge(from, to).points;
    const curves = points.map(({ x, y }, index) => {
      const next = points[index + 1];
      return next ? `Q${x} ${y} ${(x + next.x) / 2} ${(y + next.y) / 2}` : `L${x} ${y}`;
    });
    return h("path", { class: triggers ? "edge" : "edge plain", d: `M${first.x} ${first.y}${curves.join("")}` });
  });
  const shapes = boxes.map(({ id, title, note, kind }) => {
    const { x, y, width } = graph.node(id);
    const isChannel = kind.includes("channel");
    /** @param {Event} event */
    const act = (event) => void ((!(event instanceof KeyboardEvent) || event.key === "Enter") && open(id.slice(1)));
    return h(
      "g",
      {
        class: kind,
        transform: `translate(${x} ${y})`,
        ...(isChannel && { role: "link", tabindex: 0, onclick: act, onkeydown: act }),
      },
      h("rect", { x: -width / 2, y: -HEIGHT / 2, width, height: HEIGHT, rx: isChannel ? HEIGHT / 2 : 4 }),
      h("text", { y: -2 }, title),
      h("text", { y: 13, class: "small" }, note),
    );
  });
  const { width, height } = graph.graph();
  const arrow = h(
    "marker",
    { id: "arrow", viewBox: "0 0 8 8", refX: 8, refY: 4, markerWidth: 6, markerHeight: 6, orient: "auto" },
    h("path", { d: "M0 0 8 4 0 8z" }),
  );
  return h(
    "svg",
    { width, height, viewBox: `0 0 ${width} ${height}`, "aria-label": "The wiring" },
    arrow,
    lines,
    shapes,
  );
}

/**
 * @param {Status} status
 * @param {Channel[]} channels
 * @param {(channel: string) => void} open
 */
export function showWiring(status, channels, open) {
  /** @type {Map<string, Box>} */
  const boxes = new Map();
  /** @param {string} id @param {string} kind */
  const box = (id, kind = "", place = "") => {
    const [title, rest = ""] = id.slice(1).split("://");
    if (!boxes.has(id)) boxes.set(id, { id, title, note: rest + place, kind });
    return id;
  };
  for (const { name, node, failed } of status.modules)
    box(`m${name}`, failed ? "fault" : "", status.nodes.length ? ` on ${nodeName(status, node)}` : "");
  /** @type {[string, string, boolean][]} */
  const arrows = [];
  for (const { name, entries, readers } of channels) {
    const id = box(`c${name}`, entries.length ? "channel" : "channel fault");
    for (const { writer } of entries) arrows.push([box(`m${writer}`), id, true]);
    for (const { module, triggers } of readers) arrows.push([id, box(`m${module}`), triggers]);
  }
  const wanted = JSON.stringify([[...boxes.values()], arrows]);
  if (wanted === drawn) return;
  drawn = wanted;
  const instead = boxes.size
    ? "There are too many modules to draw here. `dueca graph --format dot` gives them to Graphviz."
    : "There are no modules.";
  show(byId("picture"), [
    boxes.size && boxes.size <= MOST_BOXES ? picture([...boxes.values()], arrows, open) : empty(instead),
  ]);
}

const fit = () => byId("picture").classList.toggle("fit", byId("fit").checked);
byId("fit").onchange = fit;
fit();
