// The lists of earlier jobs and studies.

import { fill, h } from "../views/dom.js";
import { moment, objectiveName, words } from "../views/format.js";
import { sum } from "../views/lists.js";
import { badge } from "../views/status.js";
import { numeric, table } from "../views/table.js";
import { action } from "./actions.js";
import { path, read } from "./api.js";

const PAGE_SIZE = 50;

export function jobsPage(signal) {
  const method = { title: "Method", cell: (job) => job.settings.method ?? "auto" };
  return listPage("jobs", [method, numeric("Plans", (job) => job.solution_count)], signal);
}

export function studiesPage(signal) {
  const kind = { title: "Kind", cell: (study) => words(study.kind) };
  return listPage("studies", [kind, numeric("Jobs", (study) => sum(Object.values(study.jobs)))], signal);
}

async function listPage(resource, own, signal) {
  const link = ({ id, name }) =>
    h("a", { href: path`#/${resource}/${id}` }, name ?? `Unnamed (${id.slice(-6)})`);
  const columns = [
    { title: "Name", cell: link },
    { title: "State", cell: badge },
    { title: "Objectives", cell: (row) => row.objectives.map(({ name }) => objectiveName(name)).join(", ") },
    ...own,
    { title: "Created", numeric: true, cell: (row) => moment(row.created_at) },
  ];
  const [list, errors] = [h("div"), h("div")];
  const older = action("Show older", errors, load, { class: "more" });
  let [rows, cursor] = [[], null];

  async function load() {
    const page = await read(`v1/${resource}?limit=${PAGE_SIZE}${cursor ? `&cursor=${cursor}` : ""}`, signal);
    [rows, cursor] = [[...rows, ...page.items], page.next];
    fill(list, rows.length ? table(columns, rows, { atLeast: rows.length }) : h("p.empty", EMPTY[resource]));
    older.hidden = !cursor;
  }

  await load();
  document.title = `${words(resource)} · Greenloop`;
  return h("div.narrow", h("h1", words(resource)), h("section.card", list, older, errors));
}

const EMPTY = {
  jobs: "There is no job yet.",
  studies:
    "There is no study yet. Open a finished job and choose Sensitivity, or drop a study's JSON file under New job.",
};
