// The SPARQL editor: CodeMirror, with completion, and with errors marked where they are.

import { Failure, sparql } from "./api.js";
import { complete } from "./complete.js";
import { html } from "./dom.js";

/** How long typing must rest before the text is checked. */
const CHECK_DELAY_MS = 700;

const UPDATES = "INSERT|DELETE|LOAD|CLEAR|CREATE|DROP|COPY|MOVE|ADD|WITH";
const FORMS = new RegExp(`\\b(?:(SELECT|ASK)|(CONSTRUCT|DESCRIBE)|${UPDATES})\\b`, "i");

/**
 * What a text asks for, by its first keyword after the prologue.
 * @param {string} text
 */
export function formOf(text) {
  const found = text.replace(/<[^<>\s]*>|#.*|PREFIX\s*[^\s:]*:/gi, " ").match(FORMS);
  if (!found || found[1]) return "rows";
  return found[2] ? "triples" : "update";
}

export class Editor {
  /**
   * @param {HTMLElement} parent which is in the document
   * @param {string} value
   * @param {import("./store.js").Store} store
   * @param {() => void} run
   */
  constructor(parent, value, store, run) {
    this.store = store;
    /** @type {{clear: () => void}[]} */
    this.marks = [];
    this.timer = 0;
    this.mirror = CodeMirror(parent, {
      value,
      mode: "application/sparql-query",
      theme: "septet",
      lineNumbers: true,
      lineWrapping: true,
      matchBrackets: true,
      screenReaderLabel: "SPARQL query",
      extraKeys: {
        "Ctrl-Enter": run,
        "Cmd-Enter": run,
        "Ctrl-Space": () => this.offer(),
        "Ctrl-/": "toggleComment",
        "Cmd-/": "toggleComment",
        Tab: false, // it moves on, so that the keyboard is never trapped here
        "Shift-Tab": false,
      },
    });
    this.mirror.on("changes", () => this.changed());
    this.mirror.on("inputRead", (_, change) => this.typed(change));
  }

  offer() {
    this.mirror.showHint({ hint: () => complete(this.mirror, this.store), completeSingle: false });
  }

  /** @param {CodeMirror.EditorChange} change */
  typed({ origin, text }) {
    const { type, string } = this.mirror.getTokenAt(this.mirror.getCursor());
    if (origin !== "+input" || this.mirror.state.completionActive) return;
    if (type === "string" || type === "comment" || type === "variable-2") return;
    if (/:$/.test(text[0]) || (/\p{L}$/u.test(text[0]) && string.length > 2)) this.offer();
  }

  changed() {
    this.unmark();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.check(), CHECK_DELAY_MS);
  }

  async check() {
    const text = this.mirror.getValue();
    if (!text.trim()) return;
    try {
      await sparql({ [formOf(text) === "update" ? "update" : "query"]: text, check: "1" });
    } catch (failure) {
      if (text === this.mirror.getValue()) this.mark(failure);
    }
  }

  unmark() {
    for (const mark of this.marks.splice(0)) mark.clear();
  }

  /**
   * Underlines the place of a failure, if it has one, and says the cause beneath its line.
   * @param {unknown} failure
   */
  mark(failure) {
    if (!(failure instanceof Failure) || !failure.line) return;
    this.unmark();
    const line = Math.min(failure.line, this.mirror.lineCount()) - 1;
    const text = this.mirror.getLine(line);
    // The server counts characters, and CodeMirror counts UTF-16 units.
    const ch = [...text].slice(0, failure.column - 1).join("").length;
    const { start, end } = this.mirror.getTokenAt({ line, ch: ch + 1 }, true);
    const remark = html("div", { class: "remark" },
      failure.message, failure.hint && ` (${failure.hint})`);
    this.marks.push(
      this.mirror.markText({ line, ch: start }, { line, ch: end }, { className: "mistake" }),
      this.mirror.addLineWidget(line, remark));
    return { line, ch };
  }
}
