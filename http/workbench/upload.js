// Uploads, by drag and drop or from a file chooser. They go on while other pages are shown.

import { upload } from "./api.js";
import { button, failureView, fill, html, note } from "./dom.js";
import { bytes, counted, number } from "./format.js";
import { address, announceWrite } from "./route.js";
import { openStore } from "./store.js";

const graph = html("input", { placeholder: "the default graph", spellcheck: "false" });
const log = html("ul", { class: "uploads", "aria-live": "polite" });

/** One file goes at a time, since the store has one writer. */
let queue = Promise.resolve();

/** @param {File} file */
function enqueue(file) {
  const work = new AbortController();
  const target = graph.value.trim();
  const progress = html("progress", { max: file.size, value: 0, "aria-label": "Sent" });
  const state = html("div", {}, progress, button("Cancel", () => work.abort(), { class: "quiet" }));
  log.prepend(html("li", { class: "card" },
    html("strong", {}, file.name), html("small", {}, bytes(file.size)), state));
  /**
   * Once all is sent, there is no telling how long the rest takes.
   * @param {number} sent
   */
  const show = (sent) => sent < file.size ? progress.setAttribute("value", String(sent))
    : progress.removeAttribute("value");
  queue = queue.then(async () => {
    const { info } = await openStore("");
    if (work.signal.aborted) throw new Error("Cancelled");
    const options = { graph: target, needsToken: info.needs_token, signal: work.signal };
    const { statements, added, revision } = await upload(file, options, show);
    fill(state, html("span", { class: "added" },
      `${counted(statements, "statement")}, ${number(added)} new. `,
      `The store is at revision ${revision}.`));
    announceWrite();
  }).catch((failure) => fill(state, failureView(failure)));
}

/**
 * Lets files be dropped on any page.
 * @param {() => boolean} isWritable
 */
export function acceptDrops(isWritable) {
  /** @param {DragEvent} event */
  const handle = (event) => {
    if (!event.dataTransfer || !event.dataTransfer.types.includes("Files") || !isWritable()) return;
    event.preventDefault();
    event.stopPropagation(); // or the editor would take the file as its text
    document.body.classList.toggle("dropping", event.type === "dragover");
    if (event.type !== "drop") return;
    [...event.dataTransfer.files].forEach(enqueue);
    location.hash = address("upload", { revision: "" });
  };
  window.addEventListener("dragover", handle, true);
  window.addEventListener("dragleave", handle, true);
  window.addEventListener("drop", handle, true);
}

/** @param {import("./app.js").Visit} visit */
export function uploadPage({ main, store }) {
  const heading = html("h1", {}, "Upload");
  if (!store.info.writable) {
    fill(main, heading, note("This server is read-only. Start it with --writable to upload."));
    return;
  }
  const chooser = html("input", { type: "file", multiple: true, hidden: true });
  chooser.addEventListener("change", () => {
    [...(chooser.files || [])].forEach(enqueue);
    chooser.value = "";
  });
  fill(main, heading,
    html("label", { class: "toolbar finder" }, "Into the graph", graph),
    html("div", { class: "drop" }, html("strong", {}, "Drop files here"), chooser,
      button("Choose files", () => chooser.click(), { class: "primary" }),
      note("Turtle, TriG, N-Triples, N-Quads or RDF/XML, compressed or not. " +
        "Each file is added whole, or not at all.")),
    log);
}
