// Requests, commands and feeds of the node.
import { byId } from "./dom.js";
import { keepOpen, post, RequestSocket, sleep } from "./socket.js";

/** After so many seconds without an answer, the emergency stop is sent over HTTP as well. */
const STOP_PATIENCE = 0.25;
const COMMAND_SECONDS = 60;

/** It carries nothing but the emergency stop, and is the first to be opened. */
const stopSocket = new RequestSocket();
const sharedSocket = new RequestSocket();

/** The node has heard the request, and will not follow it. */
export class Refusal extends Error {}

/**
 * @template T
 * @param {Answer} answer
 */
function unlessRefused(answer) {
  if (answer.error) throw new Refusal(answer.error);
  return /** @type {T} */ (answer);
}

/**
 * @template T
 * @param {object} request
 * @returns {Promise<T>}
 */
export async function ask(request, seconds = 10) {
  const signal = AbortSignal.timeout(seconds * 1000);
  return unlessRefused(await (sharedSocket.isOpen ? sharedSocket.send(request, signal) : post(request, signal)));
}

/**
 * A socket can look open although it is broken, so HTTP follows soon. A second stop does no harm.
 * @returns {Promise<{status: Status}>}
 */
async function sendStop() {
  const [request, over] = [{ command: "emergency" }, new AbortController()];
  const timer = setTimeout(() => over.abort(), COMMAND_SECONDS * 1000);
  const patience = stopSocket.isOpen ? STOP_PATIENCE : 0;
  const bySocket = (stopSocket.isOpen ? stopSocket : new RequestSocket(over.signal)).send(request, over.signal);
  const byHttp = Promise.race([bySocket, sleep(patience)])
    .catch(() => {})
    .then((answer) => answer ?? post(request, over.signal));
  try {
    return unlessRefused(await Promise.any([bySocket, byHttp]));
  } finally {
    // A request that still waits for a connection is dropped, or it might stop a later run.
    over.abort();
    clearTimeout(timer);
  }
}

let noticeTimer = 0;

/**
 * @param {string} text
 * @param {string} kind
 */
export function notify(text, kind) {
  Object.assign(byId("notice"), { textContent: text, className: kind });
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => byId("notice").replaceChildren(), kind === "Error" ? 20_000 : 5000);
}

/**
 * Tells the operator what has become of a command.
 * @param {string} name
 * @param {Promise<{status: Status}>} answer
 * @param {string} done
 */
async function report(name, answer, done) {
  const slow = setTimeout(() => notify(`“${name}” has had no answer yet.`, "Error"), 700);
  try {
    const { status } = await answer;
    if (status.stalled && name === "emergency") {
      // Such a status is old, and may lack most of its fields.
      notify(`The stop has reached the hardware's activities, but is not confirmed: ${status.waiting}`, "Error");
    } else {
      dispatchEvent(new CustomEvent("status", { detail: status }));
      notify(done, "good");
    }
  } catch (error) {
    notify(error instanceof Refusal ? error.message : `“${name}” may not have reached the simulation.`, "Error");
  }
  clearTimeout(slow);
}

/**
 * @param {{command: string} & Record<string, unknown>} request
 * @param {string} done What the operator is told when the node has taken it.
 */
export const command = (request, done = "") => report(request.command, ask(request, COMMAND_SECONDS), done);

export const emergencyStop = () => report("emergency", sendStop(), "Emergency stop: the modules go to safe mode.");

/**
 * An integer of 64 bits may not fit a number.
 * @param {string} _key
 * @param {unknown} value
 * @param {{source?: string}} [context]
 */
const exact = (_key, value, context) =>
  /^-?\d{16,}$/.test(context?.source ?? "") && !Number.isSafeInteger(value) ? BigInt(context?.source ?? 0) : value;

/**
 * Follows channels until `signal`, also after the node has started again.
 * @param {string[]} channels
 * @param {AbortSignal} signal
 * @param {(entry: FeedEntry, sample?: Sample) => void} take It hears of each entry that comes or goes, and of each sample.
 * @param {() => void} onBreak It is called when the feed has broken off.
 */
export function subscribe(channels, signal, take, onBreak) {
  keepOpen((socket) => {
    /** @type {Map<number, FeedEntry>} */
    const entries = new Map();
    socket.onopen = () => socket.send(JSON.stringify({ command: "subscribe", channels, period: 0.02 }));
    socket.onclose = () => signal.aborted || onBreak();
    socket.onmessage = (/** @type {MessageEvent<string>} */ { data }) => {
      for (const text of data.trimEnd().split("\n")) {
        const line = JSON.parse(text, exact);
        if (line.type === "entry") entries.set(line.key, line);
        const entry = entries.get(line.key);
        if (!entry || signal.aborted) continue;
        if (line.type === "gone") entry.isGone = entries.delete(line.key);
        take(entry, line.sample);
      }
    };
  }, signal);
}
