// Starts a study that moves a job's main figures down and up, one at a time.

import { h } from "../views/dom.js";
import { path, post } from "./api.js";
import { dialog } from "./dialog.js";

/** Each parameter, and the fields that make it up. */
const PARAMETERS = {
  Demand: { demands: ["quantity"] },
  "Selling prices": { demands: ["price"], lanes: ["price"], processes: ["price"] },
  "Purchase prices": { supplies: ["unit_cost"] },
  "Processing costs": { processes: ["unit_cost"] },
  "Transport costs": { lanes: ["unit_cost", "cost_per_distance", "trip_cost", "trip_cost_per_distance"] },
  "Fixed costs": { sites: ["fixed_cost"] },
  "Site capacities": { sites: ["capacity"] },
  Returns: { returns: ["rate", "quantity"] },
};

export function askForSweeps(job, network) {
  const offered = Object.keys(PARAMETERS).map((name) => ({ name, targets: targetsOf(name, network) }));
  const sweeps = offered.filter(({ targets }) => targets.length);
  const boxes = sweeps.map((_, k) => h("input", { type: "checkbox", checked: k < 3 }));
  const step = h("input", { type: "number", min: 1, max: 100, value: 20, required: true });
  const fields = [
    h("p", "The job is run again with each of these lower, and then higher."),
    h(
      "fieldset.options",
      h("legend", "Figures"),
      sweeps.map(({ name }, k) => h("label.check", boxes[k], name)),
    ),
    h("label.field", "By how much (%)", step),
  ];
  dialog("Sensitivity", fields, "Start", () =>
    start(
      job,
      sweeps.filter((_, k) => boxes[k].checked),
      step.valueAsNumber,
    ),
  );
}

/** A lane takes its mode's rates. Discounts follow the list price, or they could end up above it. */
function targetsOf(name, network) {
  const isGiven = ({ table, field }) =>
    network.has(table, field) || (table === "lanes" && network.has("modes", field));
  const all = Object.entries(PARAMETERS[name]).flatMap(([table, fields]) =>
    fields.map((field) => ({ table, field })),
  );
  const hasDiscounts = name === "Purchase prices" && network.has("supplies", "discounts");
  return [
    ...all.filter(isGiven),
    ...(hasDiscounts ? [{ table: "supplies", field: "discounts.unit_cost" }] : []),
  ];
}

async function start(job, sweeps, step) {
  if (!sweeps.length) throw new Error("Choose at least one figure.");
  const factors = [100 - step, 100 + step].map((level) => level / 100);
  const body = { name: job.name, job_id: job.id, sweeps: sweeps.map((sweep) => ({ ...sweep, factors })) };
  location.hash = path`#/studies/${(await post("v1/studies", body)).id}`;
}
