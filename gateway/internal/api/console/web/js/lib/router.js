// Maps the part of the address after # to a page. With no server-side routes, the console works under any path prefix.

/**
 * @typedef {object} Visit
 * @property {string[]} params the path's parts that `*` matched
 * @property {URLSearchParams} query
 * @property {AbortSignal} signal ends when the user leaves the page
 */
/** @typedef {(visit: Visit) => Promise<HTMLElement>} Page */

/** @param {...string} parts */
export const href = (...parts) => `#/${parts.map(encodeURIComponent).join("/")}`;

/** @param {...string} parts */
export function go(...parts) {
  if (location.hash === href(...parts)) reload();
  else location.hash = href(...parts);
}

/** Draws the present page again from fresh data. */
export function reload() {
  dispatchEvent(new HashChangeEvent("hashchange"));
}

/** Keeps a page's filters in its address, so that they survive Back and can be shared. @param {Record<string, string>} values */
export function remember(values) {
  const query = String(new URLSearchParams(Object.entries(values).filter(([, value]) => value)));
  history.replaceState(null, "", (location.hash.split("?")[0] || "#/") + (query && `?${query}`));
}

/**
 * Finds the page for the present address.
 * @param {Record<string, Page>} routes by path, such as "queues/*"; the first is the home page
 */
export function resolve(routes) {
  const [path, query] = location.hash.replace(/^#\/?/, "").split("?");
  const parts = (path || Object.keys(routes)[0]).split("/").filter(Boolean).map(decode);
  const route = Object.keys(routes).find((candidate) => {
    const pattern = candidate.split("/");
    return pattern.length === parts.length && pattern.every((part, i) => part === "*" || part === parts[i]);
  });
  return {
    page: route === undefined ? undefined : routes[route],
    section: parts[0],
    params: parts.filter((_, i) => route?.split("/")[i] === "*"),
    query: new URLSearchParams(query),
  };
}

/** @param {string} part */
function decode(part) {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}
