// One run of a query or an update, and all that is shown of it.

import { Answer, sparql, update } from "./api.js";
import { button, failureView, fill, html, later, note } from "./dom.js";
import { formOf } from "./editor.js";
import { counted, duration } from "./format.js";
import { MOST_TRIPLES_DRAWN, graphView } from "./graph.js";
import { planView } from "./plan.js";
import { announceWrite } from "./route.js";
import { Table } from "./table.js";
import { declaredPrefixes, shortened } from "./terms.js";

const DOWNLOADS = {
  rows: { csv: "CSV", tsv: "TSV", json: "JSON", xml: "XML" },
  boolean: { json: "JSON", xml: "XML" },
  triples: { turtle: "Turtle", ntriples: "N-Triples", rdfxml: "RDF/XML" },
};

export class Run {
  /** @param {string} text @param {import("./store.js").Store} store */
  constructor(text, store) {
    this.text = text;
    this.store = store;
    this.form = formOf(text);
    this.prefixes = new Map([...store.prefixes, ...declaredPrefixes(text)]);
    /** The past revision to read; downloads and the tree read the same one. */
    this.revision = store.revision;
    this.answer = new Answer();
    this.running = true;
    this.began = performance.now();
    this.work = new AbortController();
    /** @type {Table | undefined} */
    this.table = undefined;
    this.tabs = html("div", { class: "tabs", role: "group", "aria-label": "Views" });
    this.status = html("span", { class: "status", role: "status" }, "Running…");
    this.tools = html("div", { class: "toolbar" }, this.tabs, this.status);
    this.view = html("div");
    this.element = html("section", { class: "outcome" }, this.tools, this.view);
  }

  /** Stops whatever is under way, on the server too. */
  cancel() {
    this.work.abort();
  }

  /** @returns {Promise<unknown>} the failure, if there is one */
  async start() {
    const ticker = setInterval(() => this.report("Running: "), 250);
    this.status.setAttribute("aria-busy", "true");
    try {
      await (this.form === "update" ? this.write() : this.read());
      return undefined;
    } catch (failure) {
      const cancelled = this.work.signal.aborted;
      this.report(cancelled ? "Cancelled after " : "Failed after ");
      if (!cancelled) this.view.before(failureView(failure));
      else if (this.form !== "update") this.addTab("Actor tree", () => this.tree("plan"));
      return failure;
    } finally {
      clearInterval(ticker);
      this.status.removeAttribute("aria-busy");
      this.running = false;
    }
  }

  /** @param {string} before @param {string} after */
  report(before, after = "") {
    const count = counted(this.answer.lines.length, this.form === "rows" ? "row" : "triple");
    const time = duration(performance.now() - this.began);
    fill(this.status, before, this.table ? `${count} in ${time}` : time, after);
  }

  async write() {
    if (this.revision) throw new Error("A past revision cannot be changed");
    const { revision } = await update(this.text, this.store.info.needs_token, this.work.signal);
    this.report("Done in ");
    fill(this.view, html("p", { class: "verdict" }, `The store is at revision ${revision}.`));
    announceWrite();
  }

  async read() {
    const { answer, text: query, revision } = this;
    const response = await sparql({ query, revision, format: "json" }, this.work.signal);
    await answer.read(response, () => this.grown());
    this.grown();
    if (answer.whole) this.report("");
    else this.report("The first ", ". A download has them all.");
    const count = answer.lines.length;
    if (this.form === "triples" && count && count <= MOST_TRIPLES_DRAWN) {
      this.addTab("Graph", () => graphView(answer.rows(), this.prefixes)).click();
    }
    this.addTab("Actor tree", () => this.tree(answer.whole ? "profile" : "plan"));
    this.tools.append(this.downloads());
  }

  grown() {
    const { truth, lines, whole } = this.answer;
    if (this.table) {
      this.table.draw();
    } else if (truth !== undefined && !this.tabs.children.length) {
      this.addTab("Answer", () => html("p", { class: "verdict" }, String(truth))).click();
    } else if (truth === undefined && (lines.length || whole)) {
      const table = (this.table = new Table(this.answer, this.prefixes));
      this.addTab("Table", () => table.element).click();
      table.draw();
    }
  }

  /** @param {string} title @param {() => HTMLElement} make is called when it is first chosen */
  addTab(title, make) {
    /** @type {HTMLElement | undefined} */
    let view;
    const tab = button(title, () => {
      for (const each of this.tabs.children) each.setAttribute("aria-pressed", `${each === tab}`);
      view = view || make();
      fill(this.view, view);
    }, { "aria-pressed": "false" });
    this.tabs.append(tab);
    return tab;
  }

  /** @param {"plan" | "profile"} explain to profile is to run the query again, to its end */
  tree(explain) {
    this.work = new AbortController();
    const asked = sparql({ query: this.text, revision: this.revision, explain }, this.work.signal);
    const measure = () => fill(element, this.tree("profile"));
    const remark = explain === "profile"
      ? note("Measured on a second run. Rows flow upwards; a bar is a share of the time.")
      : html("p", {}, button("Run to the end and measure", measure));
    /** @type {HTMLElement} */
    const element = later(asked.then((response) => response.text())
      .then((text) => html("div", {}, planView(shortened(text, this.prefixes)), remark)));
    return element;
  }

  /** A form, so that the browser streams the whole answer to a file. */
  downloads() {
    const kind = this.form === "triples" ? "triples" : this.table ? "rows" : "boolean";
    const fields = Object.entries({ query: this.text, revision: this.revision, download: "1" });
    return html("form", { class: "downloads", method: "post", action: "sparql" }, "Download",
      ...fields.map(([name, value]) => value && html("input", { type: "hidden", name, value })),
      ...Object.entries(DOWNLOADS[kind]).map(([value, title]) =>
        html("button", { class: "quiet", name: "format", value }, title)));
  }
}
