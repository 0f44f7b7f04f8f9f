// Makes elements. A string becomes a text node, here and nowhere markup: no module parses HTML.

/** @typedef {Node | string | false | null | undefined} Child */
/** @typedef {Record<string, string | number | boolean | ((event: any) => void)>} Attributes */

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes a function is a listener, under a name such as "onclick"
 * @param {Child[]} children
 */
function furnish(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  fill(element, ...children);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function html(tag, attributes = {}, ...children) {
  return furnish(document.createElement(tag), attributes, children);
}

/** @param {string} tag @param {Attributes} attributes @param {Child[]} children */
export function svg(tag, attributes = {}, ...children) {
  return furnish(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * Replaces what an element holds.
 * @param {Element} element @param {Child[]} children
 */
export function fill(element, ...children) {
  element.replaceChildren(...children.flatMap((child) => child || []));
}

/** @param {string} selector of something in index.html */
export function find(selector) {
  return /** @type {HTMLElement} */ (document.querySelector(selector));
}

/** @param {string} label @param {() => void} onclick @param {Attributes} attributes */
export function button(label, onclick, attributes = {}) {
  return html("button", { type: "button", onclick, ...attributes }, label);
}

/** @param {string} text */
export function note(text) {
  return html("p", { class: "note" }, text);
}

/**
 * A bar whose length is a share of the room.
 * @param {number} share from 0 to 1
 */
export function bar(share) {
  const element = html("span", { class: "bar" });
  element.style.width = `${100 * share}%`;
  return element;
}

/** @param {unknown} failure what was thrown */
export function failureView(failure) {
  const { message, hint, line, column } = /** @type {import("./api.js").Failure} */ (failure);
  return html("div", { class: "failure", role: "alert" },
    html("strong", {}, line ? `Line ${line}, column ${column}: ${message}` : message),
    hint && html("p", {}, hint));
}

/**
 * An element that shows what a promise gives, once it does, or why it failed.
 * @param {Promise<Child>} promise
 */
export function later(promise) {
  const element = html("div", { "aria-busy": "true" }, note("Loading…"));
  promise.catch(failureView).then((child) => {
    element.removeAttribute("aria-busy");
    fill(element, child);
  });
  return element;
}

/**
 * Shows a dialog until it is closed.
 * @param {string} title
 * @param {Child[]} children
 * @returns {Promise<string>} the value of the button that closed it
 */
export function dialog(title, ...children) {
  const element = html("dialog", { "aria-label": title },
    html("form", { method: "dialog" }, html("h2", {}, title), ...children));
  document.body.append(element);
  element.showModal();
  return new Promise((resolve) => element.addEventListener("close", () => {
    element.remove();
    resolve(element.returnValue);
  }));
}
