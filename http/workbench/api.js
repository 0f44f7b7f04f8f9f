// Every request that the workbench makes. An answer that broke off is thrown, never returned.

import { dialog, html } from "./dom.js";
import { encode } from "./route.js";

/** @typedef {import("./terms.js").Row} Row */

/** What the server refused, and why. */
export class Failure extends Error {
  /** @param {{message: string, hint?: string, line?: number, column?: number}} cause */
  constructor({ message, hint = "", line = 0, column = 0 }) {
    super(message.charAt(0).toUpperCase() + message.slice(1));
    this.hint = hint;
    this.line = line;
    this.column = column;
  }
}

const UNREACHABLE = { message: "the server does not answer", hint: "Is it still running?" };
const BROKEN = {
  message: "the answer broke off, and is not complete",
  hint: "The query may have reached a limit. The server's log has the cause.",
};
const TOKEN = "septet-token";

/** @param {number} status @param {string} body */
function refusal(status, body) {
  if (status === 401) sessionStorage.removeItem(TOKEN);
  try {
    return new Failure(JSON.parse(body).error);
  } catch (_) {
    return new Failure({ message: `the server answered with status ${status}` });
  }
}

/**
 * @param {string} url
 * @param {RequestInit} options
 */
async function request(url, options = {}) {
  const headers = { Accept: "application/json, */*;q=0.1", ...options.headers };
  const response = await fetch(url, { ...options, headers }).catch((cause) => {
    throw cause.name === "AbortError" ? cause : new Failure(UNREACHABLE);
  });
  if (!response.ok) throw refusal(response.status, await response.text());
  return response;
}

/**
 * @param {string} path
 * @param {Record<string, string>} parameters
 * @param {AbortSignal} [signal]
 */
export function get(path, parameters = {}, signal) {
  return request(`${path}?${encode(parameters)}`, { signal });
}

/** @param {Record<string, string>} parameters @param {AbortSignal} [signal] */
export function sparql(parameters, signal) {
  return request("sparql", { method: "POST", body: encode(parameters), signal });
}

/**
 * The lines of a response, in batches as they come. To leave the loop is to hang up.
 * @param {Response} response
 */
export async function* lines(response) {
  const body = /** @type {ReadableStream<Uint8Array>} */ (response.body);
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  try {
    for (let read; !(read = await reader.read()).done;) {
      const batch = read.value.split("\n");
      batch[0] = rest + batch[0];
      rest = batch.pop() || "";
      yield batch;
    }
    if (rest) yield [rest];
  } catch (cause) {
    throw /** @type {Error} */ (cause).name === "AbortError" ? cause : new Failure(BROKEN);
  } finally {
    reader.cancel().catch(() => {});
  }
}

/** As much of an answer as a page keeps. */
const MOST_ROWS = 200000;
const MOST_CHARACTERS = 200e6;

/**
 * An answer in the JSON results format, which the server writes a row to a line. A row is parsed
 * only when it is looked at.
 */
export class Answer {
  constructor() {
    /** @type {string[]} */
    this.columns = [];
    /** @type {string[]} */
    this.lines = [];
    /** @type {boolean | undefined} of an ASK */
    this.truth = undefined;
    this.whole = false;
  }

  /** @param {number} index @returns {Row} */
  row(index) {
    return JSON.parse(this.lines[index].replace(/,$/, ""));
  }

  rows() {
    return this.lines.map((_, index) => this.row(index));
  }

  /**
   * Reads to the end, or until there is more than a page keeps: `whole` then stays false.
   * @param {Response} response
   * @param {() => void} grown is called whenever there is more
   */
  async read(response, grown) {
    let characters = 0;
    for await (const batch of lines(response)) {
      for (const line of batch) {
        if (!characters) this.readHead(line);
        else if (line === "]}}") this.whole = true;
        else if (this.lines.length >= MOST_ROWS || characters > MOST_CHARACTERS) return;
        else if (line.startsWith("{")) this.lines.push(line);
        characters += line.length;
      }
      if (characters) grown();
    }
    if (!this.whole) throw new Failure(BROKEN);
  }

  /** @param {string} line */
  readHead(line) {
    this.whole = !line.endsWith("[");
    const { head, boolean } = JSON.parse(this.whole ? line : `${line}]}}`);
    this.columns = head.vars || [];
    this.truth = boolean;
  }
}

/**
 * The rows of a small query.
 * @param {string} query @param {string} revision @param {AbortSignal} [signal]
 * @returns {Promise<Row[]>}
 */
export async function select(query, revision, signal) {
  const response = await sparql({ query, revision, format: "json" }, signal);
  return (await response.json()).results.bindings;
}

/**
 * The headers of a write. The token is asked for once, and kept until the tab is closed.
 * @param {boolean} needsToken
 * @returns {Promise<Record<string, string>>}
 */
async function authorization(needsToken) {
  if (!needsToken) return {};
  if (!sessionStorage.getItem(TOKEN)) {
    const input = html("input", { type: "password", required: true, pattern: "[ -~]+" });
    const choice = await dialog("This server needs a token for writing",
      html("label", {}, "Token", input), html("button", { class: "primary", value: "ok" }, "Use"));
    if (!choice) throw new Failure({ message: "nothing was written, for lack of a token" });
    sessionStorage.setItem(TOKEN, input.value.trim());
  }
  return { Authorization: `Bearer ${sessionStorage.getItem(TOKEN)}` };
}

/**
 * @param {string} text @param {boolean} needsToken @param {AbortSignal} signal
 * @returns {Promise<{revision: number}>}
 */
export async function update(text, needsToken, signal) {
  const headers = await authorization(needsToken);
  const body = new URLSearchParams({ update: text });
  return (await request("update", { method: "POST", body, headers, signal })).json();
}

/**
 * Adds a file to the store. It takes XMLHttpRequest, since fetch does not tell how far it is.
 * @param {File} file
 * @param {{graph: string, needsToken: boolean, signal: AbortSignal}} options
 * @param {(sent: number) => void} progress
 * @returns {Promise<{statements: number, added: number, revision: number}>}
 */
export async function upload(file, { graph, needsToken, signal }, progress) {
  const headers = { Accept: "application/json", ...(await authorization(needsToken)) };
  return new Promise((resolve, reject) => {
    const post = new XMLHttpRequest();
    post.open("POST", `store?${encode({ graph, name: file.name })}`);
    for (const [name, value] of Object.entries(headers)) post.setRequestHeader(name, value);
    post.upload.onprogress = (event) => progress(event.loaded);
    post.onerror = () => reject(new Failure(UNREACHABLE));
    post.onabort = () => reject(new Failure({ message: "cancelled" }));
    post.onload = () => post.status < 300 ? resolve(JSON.parse(post.responseText))
      : reject(refusal(post.status, post.responseText));
    signal.addEventListener("abort", () => post.abort());
    post.send(file.slice()); // a slice has no type, so the browser's guess at one is not sent
  });
}
