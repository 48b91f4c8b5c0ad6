// Every request to the server. Paths are relative, so the page also works under a proxy's prefix.

import { h } from "../views/dom.js";
import { askForKey, storedKey } from "./key.js";

export class ApiError extends Error {
  constructor(status, { detail, errors = [] }) {
    super(detail);
    this.status = status;
    this.faults = errors;
  }
}

/** Joins a path from parts that may hold any character: path`v1/jobs/${id}`. */
export function path(texts, ...parts) {
  return String.raw(texts, ...parts.map(encodeURIComponent));
}

/** Sends the key. On a 401 it asks for one and tries again, until the user declines. */
export async function request(url, options = {}) {
  for (;;) {
    const key = storedKey();
    const response = await reach(url, options, key);
    if (response.ok) return response;
    const retry = response.status === 401 && (key !== storedKey() || (await askForKey({ refused: true })));
    if (!retry) throw new ApiError(response.status, await problemOf(response));
  }
}

async function reach(url, options, key) {
  const headers = { ...options.headers, ...(key && { Authorization: `Bearer ${key}` }) };
  try {
    return await fetch(url, { ...options, headers });
  } catch (error) {
    throw error.name === "AbortError" ? error : new ApiError(0, { detail: "The server cannot be reached." });
  }
}

/** A proxy may answer in its own way. */
async function problemOf(response) {
  const problem = await response.json().catch(() => null);
  return typeof problem?.detail === "string"
    ? problem
    : { detail: `The server answered ${response.status}.` };
}

export async function read(url, signal) {
  return (await request(url, { signal })).json();
}

/** A file is sent as it is, and anything else as JSON. */
export async function post(url, content = {}, type = "application/json") {
  const body = content instanceof Blob ? content : JSON.stringify(content);
  return (await request(url, { method: "POST", body, headers: { "Content-Type": type } })).json();
}

export async function readAll(url, signal, filters = {}) {
  const first = `${url}?${new URLSearchParams({ limit: 10000, ...filters })}`;
  const pages = [await read(first, signal)];
  while (pages.at(-1).next) pages.push(await read(`${first}&cursor=${pages.at(-1).next}`, signal));
  return pages.flatMap((page) => page.items);
}

/** A plain link could not carry the key. */
export async function download(url, name) {
  const href = URL.createObjectURL(await (await request(url)).blob());
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
