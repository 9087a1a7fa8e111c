// The commands, and the state of the simulation.
import { byId, h, show } from "./dom.js";
import { command } from "./link.js";
import { reset, tree } from "./tree.js";

/** @type {Record<string, string>} */
const BUTTON_OF_STATE = {
  Inactive: "inactive",
  HoldCurrent: "hold",
  Advance: "advance",
  Replay: "replay",
  Calibrate_HoldCurrent: "calibrate",
};

/** @param {string} state */
const buttonOf = (state) => BUTTON_OF_STATE[state] ?? BUTTON_OF_STATE[state.split("_")[1]];

/**
 * The dialog is not modal, so that the emergency stop stays in reach.
 * @param {string} question
 * @param {string} verb
 * @param {Element[]} fields
 * @param {(answers: FormData) => void} act
 */
function inquire(question, verb, fields, act) {
  const dialog = /** @type {HTMLDialogElement} */ (document.getElementById("dialog"));
  const form = /** @type {HTMLFormElement} */ (dialog.firstElementChild);
  const cancel = h("button", { type: "button", onclick: () => dialog.close() }, "Cancel");
  form.replaceChildren(
    h("p", { id: "question" }, question),
    ...fields,
    h("div", { class: "buttons two" }, cancel, h("button", {}, verb)),
  );
  form.onsubmit = () => act(new FormData(form));
  dialog.onkeydown = (event) => void (event.key === "Escape" && dialog.close());
  dialog.close();
  dialog.show();
}

/**
 * @param {string} name
 * @param {Status} status
 */
function press(name, status) {
  const text = [
    h("input", { type: "text", name: "name", required: true, autocomplete: "off", "aria-labelledby": "question" }),
  ];
  /** @param {string[]} names */
  const choice = (names) =>
    h(
      "select",
      { name: "name", "aria-labelledby": "question" },
      names.map((one) => h("option", { value: one }, one)),
    );
  const goOn = h("label", {}, h("input", { type: "checkbox", name: "advance" }), " Go on in Advance at its end");
  /** @type {Record<string, [string, string, Element[], string]>} */
  const dialogs = {
    snapshot: ["Save the state of all modules as", "Save", text, "The snapshot is being taken."],
    initial: ["Give the modules the state of", "Load", [choice(status.initials)], "The initial condition is loaded."],
    "prepare-recording": ["Record the inputs of the next Advance as", "Prepare", text, "Advance starts the recording."],
    "prepare-replay": ["Prepare the replay of", "Prepare", [choice(status.recordings), goOn], "Replay plays it."],
    script: ["Run this file, in the folder of node 0", "Run", text, "The script has run."],
    quit: [
      status.commanded_stage === "on" ? "The modules are working. Stop them, and end all nodes?" : "End all nodes?",
      "Quit",
      [],
      "",
    ],
  };
  if (name === "reset") return void reset();
  if (!dialogs[name]) return void command({ command: name });
  const [question, verb, fields, done] = dialogs[name];
  inquire(question, verb, fields, (answers) =>
    command({ command: name, name: answers.get("name"), advance: answers.has("advance") }, done),
  );
}

/**
 * @param {Status} status
 * @param {boolean} isLive
 */
function commands(status, isLive) {
  const confirmed = [status.confirmed_stage, status.confirmed.includes("_") ? "" : buttonOf(status.confirmed)];
  const commanded = status.settled ? [] : [status.commanded_stage, buttonOf(status.commanded)];
  /** @param {string} item */
  const button = (item) => {
    const [label, name = label.toLowerCase()] = item.split(":");
    const refusal = isLive ? status.refusals[name] : "there is no connection";
    const mark = confirmed.includes(name) ? "confirmed" : commanded.includes(name) && "commanded";
    const onclick = () => void (refusal || press(name, status));
    return h(
      "button",
      {
        type: "button",
        class: mark,
        "aria-disabled": String(Boolean(refusal)),
        title: mark ? `This is ${mark}` : refusal,
        onclick,
      },
      label,
    );
  };
  /**
   * @param {string} title
   * @param {string} kind
   * @param {string[]} items
   */
  const group = (title, kind, items) => [
    h("h2", {}, title),
    h("div", { class: kind, role: "group", "aria-label": title }, items.map(button)),
  ];
  return [
    ...group("Modules", "buttons four", ["Stop:off", "Safe", "Work:on", "Reset"]),
    ...group("Simulation", "buttons", ["Inactive", "Hold", "Advance", "Calibrate", "Replay", "Start"]),
    h(
      "p",
      { id: "node-wide-error", role: "alert" },
      status.node_wide_error && `Node-wide error: ${status.node_wide_error}`,
    ),
    h("p", { class: "Warning" }, status.waiting && `Waiting: ${status.waiting}`),
    ...group("Experiment", "buttons two", [
      "Snapshot…:snapshot",
      "Initial state…:initial",
      "Record inputs…:prepare-recording",
      "Load replay…:prepare-replay",
      "Script…:script",
      "Quit…:quit",
    ]),
    h(
      "p",
      { class: "good" },
      status.recording &&
        `${status.confirmed === "Advance" ? "Recording" : "Advance will record"} the inputs as “${status.recording}”`,
    ),
  ];
}

/**
 * @param {Status} status
 * @param {boolean} isLive
 */
export function showControl(status, isLive) {
  show(byId("commands"), commands(status, isLive));
  show(byId("tree"), tree(status, isLive));
  const target = status.commanded.split("_").at(-1);
  const [from, to = target] = status.confirmed.split("_");
  const state = status.stopping ? "Stopping" : from === to ? from : `${from} → ${to}`;
  show(byId("state"), [
    h("span", { class: from !== to ? "Warning" : ["Advance", "Replay"].includes(from) && "good" }, state),
  ]);
  const seconds = Math.floor(status.tick * status.granule);
  const parts = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map((part) =>
    String(Math.floor(part)).padStart(2, "0"),
  );
  byId("clock").textContent = parts.join(":");
  document.title = `${isLive ? state : "No connection"} · DUECA`;
}
