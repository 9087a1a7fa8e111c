// The ways to the console's server. A browser has six HTTP connections for all its tabs together,
// so whatever may take long goes over a WebSocket, which does not count among them.

const token = new URLSearchParams(location.hash.slice(1)).get("token") ?? sessionStorage.getItem("token");
if (token) {
  sessionStorage.setItem("token", token);
  history.replaceState(null, "", location.pathname);
}

/** @param {number} seconds */
export const sleep = (seconds) => new Promise((wake) => setTimeout(wake, seconds * 1000));

/**
 * Sends a request over HTTP, and gives the node's answer.
 * @param {object} request
 * @param {AbortSignal} signal
 * @returns {Promise<Answer>}
 */
export async function post(request, signal) {
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
  const response = await fetch("api", { method: "POST", headers, body: JSON.stringify(request), signal });
  if (!response.ok) throw new Error((await response.json()).error);
  return response.json();
}

/** Browsers delay new WebSockets after some have failed, so none is tried while the server is away. */
async function isServerUp() {
  const response = await fetch("icon.svg", { method: "HEAD", signal: AbortSignal.timeout(2000) }).catch(() => {});
  return Boolean(response);
}

/**
 * Keeps a WebSocket open until `signal`, and hands each new one to `prepare` before it opens.
 * @param {(socket: WebSocket) => void} prepare
 * @param {AbortSignal} [signal]
 */
export async function keepOpen(prepare, signal) {
  const address = new URL("api/socket", location.href.replace(/^http/, "ws"));
  const protocols = token && /^[\w-]+$/.test(token) ? ["dueca", `token.${token}`] : [];
  while (!signal?.aborted) {
    const socket = new WebSocket(address, protocols);
    const end = () => {
      // Closing one that is still connecting would count as a failure.
      if (socket.readyState === WebSocket.CONNECTING) socket.onopen = end;
      else socket.close();
    };
    signal?.addEventListener("abort", end);
    prepare(socket);
    await new Promise((wake) => socket.addEventListener("close", wake));
    signal?.removeEventListener("abort", end);
    do await sleep(0.5);
    while (!signal?.aborted && !(await isServerUp()));
  }
}

/** A WebSocket that is kept open, on which any number of requests can wait for their answers. */
export class RequestSocket {
  /** @type {WebSocket | undefined} */
  #socket;
  #lastId = 0;
  /** By the id of each request. @type {Map<number, (reply: Reply) => void>} */
  #waiting = new Map();

  /** @param {AbortSignal} [signal] It closes the socket for good. */
  constructor(signal) {
    keepOpen((socket) => {
      this.#socket = socket;
      socket.onmessage = ({ data }) => {
        /** @type {Reply} */
        const reply = JSON.parse(data);
        this.#waiting.get(reply.id)?.(reply);
      };
      socket.onclose = () => {
        for (const [id, take] of this.#waiting) take({ id, error: "the console has stopped" });
      };
    }, signal);
  }

  get isOpen() {
    return this.#socket?.readyState === WebSocket.OPEN;
  }

  /**
   * Sends a request on the socket, which must be open or opening, and gives the node's answer.
   * @param {object} request
   * @param {AbortSignal} signal
   * @returns {Promise<Answer>}
   */
  send(request, signal) {
    const id = ++this.#lastId;
    return new Promise((resolve, reject) => {
      this.#waiting.set(id, ({ answer, error }) => (answer ? resolve(answer) : reject(new Error(error))));
      signal.addEventListener("abort", () => reject(signal.reason));
      const transmit = () => this.#socket?.send(JSON.stringify({ ...request, id }));
      if (this.isOpen) transmit();
      else this.#socket?.addEventListener("open", () => signal.aborted || transmit());
    }).finally(() => this.#waiting.delete(id));
  }
}
