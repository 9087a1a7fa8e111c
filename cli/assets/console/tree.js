// The tree of nodes, entities and modules, with their faults.
import { h, nodeName } from "./dom.js";
import { command } from "./link.js";

/** @param {string} [name] A module. Without one, all that have failed are meant. */
export const reset = (name) => command({ command: "reset", name }, "The fault is cleared. Press Start to go on.");

/**
 * @param {ModuleStatus} module
 * @param {boolean} isLive
 */
function leaf(module, isLive) {
  const [type, place] = module.name.split("://");
  const part = place.slice(module.entity.length + 1);
  const kind = module.failed ? "Error" : module.state === "On" ? "good" : "dim";
  const state = h("span", { class: `state ${kind}` }, module.state);
  const fault = module.fault && h("p", { class: "Error" }, module.fault);
  const why = module.hindrance && module.state !== "InitialPrep" && h("p", { class: "Warning" }, module.hindrance);
  const button =
    module.failed &&
    h(
      "button",
      {
        type: "button",
        "aria-label": `Reset ${module.name}`,
        "aria-disabled": String(!isLive),
        onclick: () => void (isLive && reset(module.name)),
      },
      "Reset",
    );
  return h("li", { title: module.hindrance }, state, type, h("span", { class: "dim" }, ` ${part}`), fault, why, button);
}

/**
 * @param {(Element | string)[]} title
 * @param {Element[]} items
 */
const branch = (title, items) => h("li", {}, h("details", { open: true }, h("summary", {}, title), h("ul", {}, items)));

/**
 * @param {Status} status
 * @param {boolean} isLive
 */
export function tree(status, isLive) {
  /** @type {Omit<NodeStatus, "name">[]} */
  const nodes = status.nodes.length ? status.nodes : [{ number: 0, connected: true, master: false }];
  const branches = nodes.map(({ number, connected, master, problem }) => {
    const modules = status.modules.filter((module) => module.node === number);
    const entities = [...new Set(modules.map((module) => module.entity))];
    const state = h(
      "span",
      { class: `state ${connected ? "dim" : "Error"}` },
      connected ? master && "master" : "not connected",
    );
    const title = [state, h("strong", {}, nodeName(status, number))];
    /** @param {string} entity */
    const leaves = (entity) =>
      modules.filter((module) => module.entity === entity).map((module) => leaf(module, isLive));
    const remark = problem ? [h("li", {}, h("p", { class: "Error" }, problem))] : [];
    return branch(title, [...remark, ...entities.map((entity) => branch([entity], leaves(entity)))]);
  });
  return [h("h2", {}, "Nodes"), h("ul", {}, branches)];
}
