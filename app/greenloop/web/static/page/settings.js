// The form that starts a job. The server is the judge of its values, and each fault is shown at its field.

import { fill, h, select } from "../views/dom.js";
import { objectiveName } from "../views/format.js";
import { unique } from "../views/lists.js";
import { Network } from "../views/network.js";
import { attempt } from "./actions.js";
import { path, post } from "./api.js";

const METHODS = {
  auto: "Automatic (recommended)",
  epsilon: "ε-constraint (exact)",
  weighted: "Weighted sum",
  lp_metric: "LP-metric",
  nsga2: "NSGA-II",
  nsga3: "NSGA-III",
  spea2: "SPEA2",
  mopso: "Particle swarm (MOPSO)",
  mosa: "Annealing (MOSA)",
  goa: "Grasshoppers (GOA)",
};
const DEFAULTS = { method: "auto", points: 20, time_limit: 60 };
const AT_RISK = ["cost_at_risk", "emissions_at_risk", "shortage_at_risk"];
const IN_FORM = ["name", "objectives", "instance", "instance_id", ...Object.keys(DEFAULTS)];

export function settingsForm({ name, body, instance }) {
  const given = {
    ...DEFAULTS,
    ...Object.fromEntries(Object.entries(body).filter(([, value]) => value !== null)),
  };
  const objectives = objectivePicker(
    new Network(instance),
    given.objectives,
    given.uncertainty?.method === "stochastic",
  );
  const methods = Object.hasOwn(METHODS, given.method)
    ? METHODS
    : { [given.method]: given.method, ...METHODS };
  const fields = {
    objectives: objectives.element,
    name: field("Name", h("input", { name: "name", value: name })),
    method: field("Method", select(Object.entries(methods), given.method, { name: "method" })),
    points: field("Most plans", h("input", { name: "points", value: given.points, required: true })),
    time_limit: field(
      "Time limit (seconds)",
      h("input", { name: "time_limit", value: given.time_limit, required: true }),
    ),
  };
  const [errors, submit] = [h("div"), h("button.primary", "Start")];
  const onsubmit = (event) => {
    event.preventDefault();
    const typed = Object.fromEntries(new FormData(event.target));
    attempt(submit, errors, () => start(jobBody(given, typed, objectives.chosen()), fields));
  };
  return h(
    "form.settings",
    { onsubmit },
    Object.values(fields),
    keptSettings(given),
    errors,
    h("div", submit),
  );
}

function field(label, control) {
  return h("div", h("label.field", label, control), h("p.fault", { role: "alert" }));
}

/** A file's own objectives keep their order, since a front is sorted and proven by the first. */
function objectivePicker(network, given, isStochastic) {
  const first = [given ?? [network.hasPrices ? "profit" : "cost", "emissions"]].flat();
  const names = unique([
    ...(given ? first : []),
    ...network.objectiveNames,
    ...(isStochastic ? AT_RISK : []),
  ]);
  const boxes = names.map((name) => h("input", { type: "checkbox", checked: first.includes(name) }));
  const options = names.map((name, k) => h("label.check", boxes[k], objectiveName(name)));
  const element = h(
    "fieldset.options",
    h("legend", "Objectives (one to five)"),
    options,
    h("p.fault", { role: "alert" }),
  );
  return { element, chosen: () => names.filter((_, k) => boxes[k].checked) };
}

function keptSettings(given) {
  const kept = Object.keys(given).filter((setting) => !IN_FORM.includes(setting));
  const proviso = given.options ? " The options go only with their own method." : "";
  return kept.length > 0 && h("p.muted", `Also set, as in the file: ${kept.join(", ")}.${proviso}`);
}

function jobBody(given, { name, method, points, time_limit }, objectives) {
  const options = method === given.method ? given.options : undefined;
  const numbers = { points: numberOrText(points), time_limit: numberOrText(time_limit) };
  return { ...given, ...numbers, name: name.trim() || null, method, options, objectives };
}

const numberOrText = (text) => (/^\s*-?\d+(\.\d+)?\s*$/.test(text) ? Number(text) : text.trim());

async function start(body, fields) {
  placeFaults([], fields);
  try {
    location.hash = path`#/jobs/${(await post("v1/jobs", body)).id}`;
  } catch (error) {
    if (!error.faults?.length) throw error;
    error.faults = placeFaults(error.faults, fields);
    if (error.faults.length) throw error;
  }
}

/** Gives back the faults that belong to no field. */
function placeFaults(faults, fields) {
  const settingOf = (fault) => fault.pointer.split("/")[1];
  for (const [setting, element] of Object.entries(fields)) {
    const details = faults.filter((fault) => settingOf(fault) === setting).map((fault) => fault.detail);
    fill(element.querySelector(".fault"), details.join(" "));
    element.querySelector("input, select").ariaInvalid = details.length ? "true" : null;
  }
  return faults.filter((fault) => !Object.hasOwn(fields, settingOf(fault)));
}
