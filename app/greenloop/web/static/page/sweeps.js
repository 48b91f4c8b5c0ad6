// Starts a study that moves a job's main figures down and up, one at a time.

import { h } from "../views/dom.js";
import { path, post } from "./api.js";
import { dialog } from "./dialog.js";

/** Each parameter, and the fields that make it up. */
const PARAMETERS = {
  Demand: { demands: ["quantity"] },
  "Selling prices": { demands: ["price"], lanes: ["price"], processes: ["price"] },
  "Purchase prices": { supplies: ["unit_cost", "discounts.unit_cost"] },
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

function targetsOf(name, network) {
  const fields = Object.entries(PARAMETERS[name]).flatMap(([table, names]) =>
    names.map((field) => ({ table, field })),
  );
  return fields.flatMap((target) => {
    if (target.field.startsWith("trip_")) return tripTargets(target.field, network);
    const isInherited = target.table === "lanes" && network.has("modes", target.field);
    return isInherited || network.has(target.table, target.field.split(".")[0]) ? [target] : [];
  });
}

/** A trip's rates belong to the mode where it has tours, and to the lanes elsewhere. */
function tripTargets(field, network) {
  const [touring, direct] = [true, false].map((tours) =>
    network.rows("modes").filter((mode) => Boolean(mode.tours) === tours),
  );
  const ids = (modes) => modes.map(({ id }) => id);
  const onLanes = network.has("lanes", field) || direct.some((mode) => mode[field]);
  return [
    touring.some((mode) => mode[field]) && { table: "modes", field, where: { id: ids(touring) } },
    onLanes && { table: "lanes", field, ...(touring.length && { where: { mode: ids(direct) } }) },
  ].filter(Boolean);
}

async function start(job, sweeps, step) {
  if (!sweeps.length) throw new Error("Choose at least one figure.");
  const factors = [100 - step, 100 + step].map((level) => level / 100);
  const body = { name: job.name, job_id: job.id, sweeps: sweeps.map((sweep) => ({ ...sweep, factors })) };
  location.hash = path`#/studies/${(await post("v1/studies", body)).id}`;
}
