// The frame: it shows the page that the address names, under the header.

import { failureView, fill, find, html } from "./dom.js";
import { historyPage } from "./history.js";
import { overviewPage } from "./overview.js";
import { queryPage } from "./query.js";
import { resourcePage } from "./resource.js";
import { address, here, revisionHere } from "./route.js";
import { openStore } from "./store.js";
import { acceptDrops, uploadPage } from "./upload.js";

/**
 * @typedef {object} Visit
 * @property {HTMLElement} main for the page to fill
 * @property {import("./store.js").Store} store
 * @property {URLSearchParams} parameters
 * @property {AbortSignal} signal tells that the page has been left
 */

/** @type {{name: string, title: string, show: (visit: Visit) => void}[]} */
const PAGES = [
  { name: "overview", title: "Overview", show: overviewPage },
  { name: "query", title: "Query", show: queryPage },
  { name: "resource", title: "Browse", show: resourcePage },
  { name: "history", title: "History", show: historyPage },
  { name: "upload", title: "Upload", show: uploadPage },
];
const THEME = "septet-theme";

let visit = new AbortController();
let writable = false;

/** @param {import("./store.js").Store} store */
function showHeader({ info, revision }) {
  const { page, parameters } = here();
  writable = info.writable;
  fill(find("nav"), ...PAGES.map(({ name, title }) => (name !== "upload" || writable) &&
    html("a", { href: address(name), "aria-current": name === page && "page" }, title)));
  const newest = address(page, { ...Object.fromEntries(parameters), revision: "" });
  fill(find("#revision"), `revision ${info.revision}`,
    revision ? html("a", { href: newest }, "back to the newest") : !writable && ", read-only");
  find("#revision").classList.toggle("past", revision !== "");
}

async function showPage() {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  const { page, parameters } = here();
  const { title, show } = PAGES.find(({ name }) => name === page) || PAGES[0];
  const main = find("main");
  document.title = `${title} · Septet`;
  try {
    const store = await openStore(revisionHere());
    if (signal.aborted) return;
    showHeader(store);
    main.focus({ preventScroll: true });
    window.scrollTo(0, 0);
    show({ main, store, parameters, signal });
  } catch (failure) {
    if (signal.aborted) return;
    fill(main, failureView(failure), html("a", { href: "./" }, "Start from the newest revision"));
  }
}

/** The theme is the system's, until the user chooses the other. */
function setUpTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const ofSystem = () => (system.matches ? "dark" : "light");
  const { dataset } = document.documentElement;
  const apply = () => {
    dataset.theme = localStorage.getItem(THEME) || ofSystem();
  };
  find("#theme").addEventListener("click", () => {
    const other = dataset.theme === "dark" ? "light" : "dark";
    localStorage.setItem(THEME, other === ofSystem() ? "" : other);
    apply();
  });
  system.addEventListener("change", apply);
  apply();
}

setUpTheme();
acceptDrops(() => writable);
window.addEventListener("hashchange", showPage);
window.addEventListener("septet-write", () => openStore(revisionHere()).then(showHeader));
showPage();
