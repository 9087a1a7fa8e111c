// The way to the node.
import { byId } from "./dom.js";

const token = new URLSearchParams(location.hash.slice(1)).get("token") ?? sessionStorage.getItem("token");
if (token) {
  sessionStorage.setItem("token", token);
  history.replaceState(null, "", location.pathname);
}

/** The node has heard the request, and will not follow it. */
export class Refusal extends Error {}

/**
 * @param {object} request
 * @param {AbortSignal} signal
 */
async function send(request, signal) {
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
  const response = await fetch("api", { method: "POST", headers, body: JSON.stringify(request), signal });
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

/**
 * @template T
 * @param {object} request
 * @returns {Promise<T>}
 */
export async function ask(request, seconds = 10) {
  const answer = await (await send(request, AbortSignal.timeout(seconds * 1000))).json();
  if (answer.error) throw new Refusal(answer.error);
  return answer;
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
 * Tells the operator if it fails.
 * @param {{command: string} & Record<string, unknown>} request
 */
export async function command(request, done = "") {
  const slow = setTimeout(() => notify(`“${request.command}” has had no answer yet.`, "Error"), 700);
  try {
    const { status } = await ask(request, 60);
    dispatchEvent(new CustomEvent("status", { detail: status }));
    notify(done, "good");
  } catch (error) {
    notify(
      error instanceof Refusal ? error.message : `“${request.command}” may not have reached the simulation.`,
      "Error",
    );
  }
  clearTimeout(slow);
}

/**
 * An integer of 64 bits may not fit a number.
 * @param {string} _key
 * @param {unknown} value
 * @param {{source?: string}} [context]
 */
const exact = (_key, value, context) =>
  /^-?\d{16,}$/.test(context?.source ?? "") && !Number.isSafeInteger(value) ? context?.source : value;

/** @param {number} seconds */
export const sleep = (seconds) => new Promise((wake) => setTimeout(wake, seconds * 1000));

/**
 * Follows channels until `signal`, also after the node has started again.
 * @param {string[]} channels
 * @param {AbortSignal} signal
 * @param {(entry: FeedEntry, sample?: Sample) => void} take
 */
export async function subscribe(channels, signal, take) {
  while (!signal.aborted) {
    try {
      const { body } = await send({ command: "subscribe", channels, period: 0.02 }, signal);
      /** @type {FeedEntry[]} */
      const entries = [];
      const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
      let rest = "";
      for (let part = await reader?.read(); part && !part.done; part = await reader?.read()) {
        const lines = (rest + part.value).split("\n");
        rest = lines.pop() ?? "";
        for (const line of lines.map((text) => JSON.parse(text, exact))) {
          if (line.type === "entry") entries[line.key] = line;
          if (line.type === "entry" || line.sample) take(entries[line.key], line.sample);
        }
      }
    } catch {
      // The header says that the connection is lost.
    }
    await sleep(0.5);
  }
}
