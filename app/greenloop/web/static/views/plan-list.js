// The plans of a front as radio buttons, so that the arrow keys walk along it.

import { h } from "./dom.js";
import { objectiveName, percent } from "./format.js";
import { numeric, table } from "./table.js";

/** At least `shown` rows are listed, and always the chosen one and its neighbour. */
export function planList(front, network, chosen, shown, choose) {
  const columns = [
    { title: "Plan", cell: (plan) => choice(plan, plan.id === chosen, plan.id === front.recommended) },
    ...front.objectives.map(({ name }) => numeric(heading(name), (plan) => plan.values[name])),
    front.objectives.length < 4 && numeric("Sites", (plan) => network.facilities(plan.open_sites).length),
    numeric("Gap", (plan) => plan.gap, gap),
    showsJointGap(front) && numeric(jointGapLabel(), (plan) => plan.joint_gap, gap),
  ];
  const atLeast = Math.max(shown, front.solutions.findIndex((plan) => plan.id === chosen) + 2);
  const rowProperties = (plan) => ({ onclick: () => choose(plan.id) });
  return (
    front.solutions.length > 0 && table(columns, front.solutions, { label: "Plans", atLeast, rowProperties })
  );
}

const heading = (name) => h("span.clipped", { title: name }, objectiveName(name));

/** With one objective, the joint gap equals the gap. */
export const showsJointGap = (front) => front.objectives.length > 1;

export const jointGapLabel = () =>
  h("span", { title: "No plan is better by more than this in all objectives at once." }, "Joint gap");

/** Rounded up, since it is a bound. */
export function gap(value) {
  if (value === null) return "unknown";
  return value > 1e-9 && value < 1e-4 ? "<0.01%" : percent(roundedUp(value));
}

function roundedUp(value) {
  const steps = value < 0.001 ? 1e5 : 1e3;
  return Math.ceil(value * steps - 1e-4) / steps;
}

function choice(plan, checked, isRecommended) {
  const name = `Plan ${plan.number}${isRecommended ? ", recommended" : ""}`;
  const radio = h("input", { type: "radio", name: "plan", checked, "aria-label": name });
  return h("span.choice", radio, plan.number, isRecommended && h("span.star", { title: "Recommended" }, "★"));
}
