// Calls to the admin API, and whether the gateway answers them.

/** @import { Problem } from "./types.js" */

/** Where SQS clients reach this gateway, ending in a slash. Credentials typed into the address are left out. */
export const endpoint = new URL("..", location.origin + location.pathname).href;

/** Fires "up" for every call that was served, and "down" when the gateway or its Redis could not serve one. */
export const connection = new EventTarget();

export class ApiError extends Error {
  /** @param {Problem} problem */
  constructor({ code, message, field }) {
    super(message);
    this.code = code;
    this.field = field;
  }
}

/** @param {unknown} error */
export const isNotFound = (error) => error instanceof ApiError && error.code === "not_found";

/**
 * @template T
 * @param {string} method
 * @param {string[]} path the parts after /api/v1, unescaped
 * @param {{body?: object, query?: Record<string, string | string[] | undefined>}} [options] a Blob is sent as WebAssembly, any other body as JSON
 * @returns {Promise<T>}
 */
export async function call(method, path, { body, query = {} } = {}) {
  const url = new URL(`api/v1/${path.map(encodeURIComponent).join("/")}`, endpoint);
  for (const [name, value] of Object.entries(query)) {
    for (const one of [value].flat()) if (one) url.searchParams.append(name, one);
  }
  const response = await fetch(url, {
    method,
    headers: body && { "Content-Type": body instanceof Blob ? "application/wasm" : "application/json" },
    body: body instanceof Blob ? body : JSON.stringify(body),
    // Only reads time out: a change that is slow, such as compiling a plugin, may still succeed.
    signal: method === "GET" ? AbortSignal.timeout(30_000) : undefined,
  }).catch(() => {
    connection.dispatchEvent(new Event("down"));
    throw new ApiError({ code: "unavailable", message: "The gateway does not answer. Check that it is running." });
  });
  connection.dispatchEvent(new Event([502, 503, 504].includes(response.status) ? "down" : "up"));
  if (response.ok) return response.status === 204 ? /** @type {T} */ (undefined) : response.json();

  // A proxy in between answers in a shape of its own.
  const reply = await response.json().catch(() => undefined);
  throw new ApiError(reply?.error?.message ? reply.error : { code: "internal", message: `The gateway answered with status ${response.status}.` });
}
