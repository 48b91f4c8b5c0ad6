// Shows the page that the URL's fragment names.

import { fill, h } from "../views/dom.js";
import { errorBox } from "../views/faults.js";
import { jobsPage, studiesPage } from "./history.js";
import { jobPage } from "./job.js";
import { askForKey } from "./key.js";
import { startPage } from "./start.js";
import { studyPage } from "./study.js";

const ROUTES = [
  [/^#?\/?$/, startPage],
  [/^#\/jobs$/, jobsPage],
  [/^#\/jobs\/([\w-]+)(?:\/plans\/([\w-]+))?$/, jobPage],
  [/^#\/studies$/, studiesPage],
  [/^#\/studies\/([\w-]+)$/, studyPage],
];
const main = document.querySelector("main");
let visit = new AbortController();

async function content(signal) {
  const [pattern, page] = ROUTES.find(([each]) => each.test(location.hash)) ?? [];
  if (!page) throw new Error("There is no such page. The link may have been cut short.");
  return page(signal, ...location.hash.match(pattern).slice(1));
}

/** Leaving a page ends its requests and its stream. */
async function show() {
  visit.abort();
  const { signal } = (visit = new AbortController());
  for (const link of document.querySelectorAll("nav a"))
    link.ariaCurrent = link.hash === (location.hash || "#/") ? "page" : null;
  fill(main, h("p.empty", "Loading…"));
  const shown = await content(signal).catch((error) => h("div.narrow.failed", errorBox(error)));
  if (!signal.aborted) fill(main, shown);
}

addEventListener("hashchange", () => {
  main.focus();
  show();
});
document.getElementById("key").addEventListener("click", async () => {
  if ((await askForKey({ refused: false })) && main.querySelector(".failed")) show();
});
// A file that misses the drop zone would otherwise replace the page.
for (const name of ["dragover", "drop"]) {
  addEventListener(name, (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
}
show();
