/** The WebSocket to the daemon. It asks for the status all the time, and mends itself. */
import { decode, encode } from "./osc.js";

/** @typedef {import("./osc.js").Arg} Arg */
/** @typedef {(args: Arg[]) => void} Handler */

const TICK_MS = 80;
const RETRY_MS = 500;
/** Wi-Fi that has gone closes nothing, so silence has to count as a loss. */
const PATIENCE_MS = 3000;

export class Link {
  /** @type {WebSocket | null} */
  #socket = null;
  /** @type {Map<string, Handler[]>} */
  #handlers = new Map();
  /** @type {Map<string, Handler>} */
  #listened = new Map();
  #isUp = false;
  /** Counted in ticks, not by the clock, so that a page that slept does not blame the daemon. */
  #unansweredTicks = 0;

  open() {
    this.#connect();
    setInterval(() => this.#tick(), TICK_MS);
  }

  /**
   * @param {string} event a reply's address; or "up", "down", or "kit" when its sounds may be new
   * @param {Handler} handler
   */
  on(event, handler) {
    this.#handlers.set(event, [...(this.#handlers.get(event) ?? []), handler]);
  }

  /**
   * While the link is down a message is dropped: a late hit is worse than none.
   * @param {string} address
   * @param {Arg[]} args
   */
  send(address, ...args) {
    this.#write(encode({ address, args }));
  }

  /**
   * Hears what anyone sends to an address, until `ignore` or the end of this connection.
   * @param {string} address
   * @param {Handler} handler
   */
  listen(address, handler) {
    this.#listened.set(address.toLowerCase(), handler);
    this.#write(JSON.stringify({ COMMAND: "LISTEN", DATA: address }));
  }

  /** @param {string} address */
  ignore(address) {
    this.#listened.delete(address.toLowerCase());
    this.#write(JSON.stringify({ COMMAND: "IGNORE", DATA: address }));
  }

  /** @param {string | Uint8Array<ArrayBuffer>} data */
  #write(data) {
    if (this.#socket?.readyState === WebSocket.OPEN) this.#socket.send(data);
  }

  /**
   * @param {string} event
   * @param {Arg[]} args
   */
  #emit(event, args = []) {
    for (const handler of this.#handlers.get(event) ?? []) handler(args);
  }

  #connect() {
    const socket = new WebSocket(`ws://${location.host}/`);
    socket.binaryType = "arraybuffer";
    socket.onopen = () => this.send("/status");
    socket.onmessage = ({ data }) => this.#receive(data);
    socket.onclose = () => this.#drop();
    this.#socket = socket;
    this.#unansweredTicks = 1;
  }

  #drop() {
    if (!this.#socket) return;
    this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
    this.#socket = null;
    this.#isUp = false;
    this.#emit("down");
    setTimeout(() => this.#connect(), RETRY_MS);
  }

  #tick() {
    if (this.#unansweredTicks++ === 0) this.send("/status");
    else if (this.#unansweredTicks * TICK_MS > PATIENCE_MS) this.#drop();
  }

  /** @param {string | ArrayBuffer} data */
  #receive(data) {
    if (typeof data === "string") {
      if (JSON.parse(data).COMMAND === "PATH_CHANGED") this.#emit("kit");
      return;
    }
    if (!this.#isUp) {
      this.#isUp = true;
      this.#emit("up");
      this.#emit("kit");
    }
    const { address, args } = decode(data);
    if (address === "/status.reply") this.#unansweredTicks = 0;
    this.#listened.get(address.toLowerCase())?.(args);
    this.#emit(address, args);
  }
}

/**
 * Null if it cannot be had. A lost link is shown elsewhere, and everything is asked again after it.
 * @param {string} path
 * @returns {Promise<unknown>}
 */
export async function fetchJson(path) {
  try {
    const response = await fetch(path);
    return response.ok ? await response.json() : null;
  } catch {
    return null;
  }
}
