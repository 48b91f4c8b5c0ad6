// A study's jobs side by side, and the ranking of its methods.

import { h, section } from "../views/dom.js";
import { NONE, listed, percent, signed } from "../views/format.js";
import { badge } from "../views/status.js";
import { bar, numeric, table } from "../views/table.js";
import { path } from "./api.js";

const RANKING = [
  { title: "Rank", cell: (row) => row.rank ?? NONE },
  { title: "Method", cell: (row) => row.method },
  { title: "", cell: (row) => bar(row.closeness) },
  numeric("TOPSIS closeness", (row) => row.closeness),
  numeric("Share of hypervolume", (row) => row.means.hypervolume_share, percent),
  numeric("Plans", (row) => row.means.count),
  numeric("Seconds", (row) => row.means.seconds),
];

export function studyTables({ kind, objectives, rows, comparison }) {
  const hasBase = kind !== "methods";
  const figures = ({ name }) => [
    numeric(`Best ${name}`, (row) => row.best?.[name]),
    hasBase && numeric("Change", (row) => row.change?.best[name], signed),
  ];
  const columns = [
    {
      title: "Job",
      cell: (row) => (row.job_id ? h("a", { href: path`#/jobs/${row.job_id}` }, row.name) : row.name),
    },
    { title: "State", cell: (row) => [badge(row), row.error && h("p.muted", row.error.detail)] },
    ...objectives.flatMap(figures),
    hasBase && {
      title: "Sites of its recommended plan",
      cell: ({ change }) => (change ? siteChanges(change) : NONE),
    },
  ];
  const isUnproven = rows.some((row) => row.outcome === "feasible");
  return [
    comparison &&
      section(
        "Ranking, by the means over the seeds",
        table(RANKING, comparison.ranking, { label: "Ranking" }),
      ),
    section("Jobs", table(columns, rows, { label: "Jobs" })),
    hasBase &&
      isUnproven &&
      h("p.muted", "Only optimal jobs are proven. Between others, part of a change may be the search's."),
  ];
}

function siteChanges({ opened, closed }) {
  const parts = [opened.length && `opens ${listed(opened)}`, closed.length && `closes ${listed(closed)}`];
  return parts.filter(Boolean).join("; ") || "as in the base";
}
