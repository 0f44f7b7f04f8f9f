// Completion of variables, keywords, prefixes, and the store's classes and predicates.

import { get } from "./api.js";
import { number } from "./format.js";
import { declaredPrefixes, isWritable, localName, written } from "./terms.js";

/** @typedef {import("./store.js").Store} Store */
/** @typedef {import("./terms.js").Prefixes} Prefixes */
/** @typedef {{text: string, remark?: string, words?: string[], prefix?: string}} Choice */

const MOST_CHOICES = 50;

/** @type {Promise<string[]> | undefined} */
let keywords;

/**
 * A list that does not come is no reason to offer nothing.
 * @template T
 * @param {Promise<T[]>} list
 */
function orNone(list) {
  return list.catch(() => /** @type {T[]} */ ([]));
}

/** @param {import("./store.js").Tally[]} tallies @param {Prefixes} prefixes @returns {Choice[]} */
function iriChoices(tallies, prefixes) {
  return tallies.filter(({ iri }) => isWritable(iri)).map(({ iri, count }) => {
    const text = written(iri, prefixes);
    const prefix = text.startsWith("<") ? undefined : text.split(":")[0];
    return { text, prefix, remark: number(count), words: [localName(iri), `<${iri}>`] };
  });
}

/**
 * All that may follow `before`.
 * @param {Store} store @param {Prefixes} prefixes
 * @param {{text: string, before: string, word: string}} place
 * @returns {Promise<Choice[]>}
 */
async function choices(store, prefixes, { text, before, word }) {
  if (/^[?$]/.test(word)) {
    return [...new Set(text.match(/[?$][\p{L}\d_]+/gu))].map((name) => ({ text: name }));
  }
  if (/\bPREFIX\s+$/i.test(before)) {
    return [...store.prefixes].map(([name, space]) => ({ text: `${name}: <${space}>` }));
  }
  if (/\s(a|rdf:type)\s+$/.test(before)) return iriChoices(await orNone(store.classes()), prefixes);
  if (/\b(GRAPH|FROM|NAMED)\s+$/i.test(before)) {
    return iriChoices(await orNone(store.graphs()), prefixes);
  }
  keywords = keywords || orNone(get("api/keywords").then((response) => response.json()));
  const tallies = await Promise.all([store.predicates(), store.classes()].map(orNone));
  return [
    ...(word ? await keywords : []).map((keyword) => ({ text: keyword })),
    ...iriChoices(tallies.flat(), prefixes),
    ...[...prefixes].map(([name, space]) => ({ text: `${name}:`, remark: space, prefix: name })),
  ];
}

/** @param {CodeMirror.Editor} editor @param {string | undefined} name @param {Prefixes} prefixes */
function declare(editor, name, prefixes) {
  if (name === undefined || declaredPrefixes(editor.getValue()).has(name)) return;
  editor.replaceRange(`PREFIX ${name}: <${prefixes.get(name)}>\n`, { line: 0, ch: 0 });
}

/**
 * What could stand in place of the word before the cursor. A choice declares its prefix.
 * @param {CodeMirror.Editor} editor
 * @param {Store} store
 * @returns {Promise<CodeMirror.Hints>}
 */
export async function complete(editor, store) {
  const to = editor.getCursor();
  const line = editor.getLine(to.line).slice(0, to.ch);
  const [word] = line.slice(-300).match(/(<[^\s<>]*|[?$]?[\p{L}\d_:-]*)$/u) || [""];
  const from = { line: to.line, ch: to.ch - word.length };
  const text = editor.getValue();
  const prefixes = new Map([...store.prefixes, ...declaredPrefixes(text)]);
  const before = editor.getRange({ line: Math.max(to.line - 1, 0), ch: 0 }, from);
  const start = word.toLowerCase();
  const fitting = (await choices(store, prefixes, { text, before, word })).filter((choice) =>
    [choice.text, ...(choice.words || [])].some((name) => name.toLowerCase().startsWith(start)));
  // A finished word offers nothing, so that Enter after it starts a line.
  const finished = !/^[?$]|:$/.test(word) && fitting.some((c) => c.text.toLowerCase() === start);
  const offered = finished ? [] : fitting.filter((choice) => choice.text !== word);
  const list = offered.slice(0, MOST_CHOICES).map((choice) => ({
    text: choice.text,
    render(/** @type {HTMLElement} */ item) {
      item.textContent = choice.text;
      item.dataset.remark = choice.remark || "";
    },
    hint: () => editor.operation(() => {
      editor.replaceRange(choice.text, from, editor.getCursor(), "complete");
      declare(editor, choice.prefix, prefixes);
    }),
  }));
  return { list, from, to };
}
