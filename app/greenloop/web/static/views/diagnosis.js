// Why a job has no plan, and what to change.

import { h, notes, section } from "./dom.js";

const TITLES = { infeasible: "Why there is no plan", unbounded: "Why there is no best plan" };
const ADVICE = {
  infeasible: "No plan keeps every rule. Look for demand that exceeds the capacity which can reach it.",
  unbounded: "Something earns without limit. Give it a capacity.",
  no_solution: "The job ended before it found a plan. Run it again with a longer time limit.",
};

export function diagnosisView({ outcome, diagnosis, notes: remarks }) {
  const body = diagnosis ? explanation(diagnosis) : h("p.lead", ADVICE[outcome]);
  const all = [...new Set([...(diagnosis?.notes ?? []), ...remarks])];
  return h(
    "section.card.diagnosis",
    h("h2", TITLES[outcome] ?? "No plan was found"),
    body,
    notes(all.map(prose)),
  );
}

function explanation({ summary, findings, conflict, verified }) {
  const proof = h(`span.badge.${verified ? "good" : "fair"}`, verified ? "Checked" : "Not checked");
  return [
    h("p.lead", prose(summary)),
    findings.length > 0 && section(["What to change", proof], h("ol.findings", findings.map(finding))),
    conflict.length > 0 && section("Other rules that take part", h("ul.findings", conflict.map(finding))),
  ];
}

/** The API puts field names in backticks, and the user's ids, which stay as they are, in quotes. */
function prose(text) {
  const parts = text.split(/((?<!\w)'[^']*'|`[\w.]+`)/);
  return parts.map((part, k) => (k % 2 && part[0] === "`" ? h("code", part.slice(1, -1)) : part));
}

function finding({ detail, change, pointers }) {
  const places = pointers.map((pointer) => h("code", pointer.replace(/^\/instance(?=\/)/, "")));
  return h("li", h("p", prose(detail)), change && h("p.change", prose(change)), h("p.pointers", places));
}
