// The address after "#" holds all that a page shows, so any page can be bookmarked and shared.

/** The page's name and its parameters. */
export function here() {
  const [page, ...rest] = location.hash.replace(/^#\/?/, "").split("?");
  return { page: page || "overview", parameters: new URLSearchParams(rest.join("?")) };
}

/** The past revision that is being read, or "" for the newest. */
export function revisionHere() {
  return here().parameters.get("revision") || "";
}

/** @param {Record<string, string>} parameters those that are empty are left out */
export function encode(parameters) {
  return new URLSearchParams(Object.entries(parameters).filter(([, value]) => value));
}

/**
 * The address of a page. It stays on the revision that is being read, unless it names another.
 * @param {string} page
 * @param {Record<string, string>} parameters
 */
export function address(page, parameters = {}) {
  const search = String(encode({ revision: revisionHere(), ...parameters }));
  return `#/${page}${search && "?"}${search}`;
}

/** Tells the application that the store has a new revision. */
export function announceWrite() {
  window.dispatchEvent(new Event("septet-write"));
}
