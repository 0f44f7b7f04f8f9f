// The query page: the editor, its buttons, and the last run beneath them.

import { button, dialog, fill, html } from "./dom.js";
import { Editor, formOf } from "./editor.js";
import { firstQuery } from "./examples.js";
import { address } from "./route.js";
import { Run } from "./run.js";

const DRAFT = "septet-draft";

/**
 * It outlives a visit, so that a look at a resource does not lose the answer.
 * @type {Run | undefined}
 */
let last;

/** @param {string} query @param {HTMLElement} control */
async function share(query, control) {
  const link = new URL(address("query", { query }), location.href).href;
  try {
    await navigator.clipboard.writeText(link);
    control.textContent = "Link copied";
    setTimeout(() => fill(control, "Copy link"), 2000);
  } catch (_) { // only a secure page has a clipboard
    const input = html("input", { value: link, readonly: true });
    dialog("A link to this query", html("label", {}, "Link", input), html("button", {}, "Close"));
    input.select();
  }
}

/** @param {import("./app.js").Visit} visit */
export function queryPage({ main, store, parameters, signal }) {
  const linked = parameters.get("query");
  const frame = html("div", { class: "editor" });
  const output = html("div");
  const stop = () => last && last.cancel();
  const cancel = button("Cancel", stop, { id: "cancel", disabled: true });
  const link = button("Copy link", () => share(editor.mirror.getValue(), link));
  fill(main, frame, html("div", { class: "toolbar" },
    button("Run", run, { id: "run", class: "primary" }), cancel, link,
    html("span", { class: "keys" }, html("kbd", {}, "Ctrl+Enter"), " runs, ",
      html("kbd", {}, "Ctrl+Space"), " completes, ", html("kbd", {}, "Esc"), " cancels")), output);

  const text = linked || localStorage.getItem(DRAFT) || firstQuery(store);
  const editor = new Editor(frame, text, store, run);
  editor.mirror.on("changes", () => localStorage.setItem(DRAFT, editor.mirror.getValue()));
  editor.mirror.focus();

  async function run() {
    stop();
    const query = editor.mirror.getValue();
    const mine = (last = new Run(query, store));
    history.replaceState(null, "", address("query", { query }));
    localStorage.setItem(DRAFT, query);
    editor.mirror.closeHint();
    fill(output, mine.element);
    cancel.disabled = false;
    const failure = await mine.start();
    if (mine !== last) return;
    cancel.disabled = true;
    const place = query === editor.mirror.getValue() && editor.mark(failure);
    if (place) editor.mirror.setCursor(place);
  }

  document.addEventListener("keydown", (event) => {
    if (event.defaultPrevented || document.querySelector("dialog")) return;
    if (event.key === "Escape") stop();
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) run();
  }, { signal });
  signal.addEventListener("abort", stop);

  // A link may run a query, but never an update: anyone can send a link.
  if (last && last.text === text && last.store === store && last.answer.whole) {
    fill(output, last.element);
  } else if (linked && formOf(linked) !== "update") {
    run();
  }
}
