// The state of a job or a study, in plain words.

import { h } from "./dom.js";

const STATES = {
  queued: ["Queued", "plain"],
  running: ["Running", "busy"],
  succeeded: ["Finished", "good"],
  cancelled: ["Cancelled", "plain"],
  failed: ["Failed", "bad"],
  optimal: ["Optimal", "good", "Every plan is proven within the job's gap."],
  feasible: ["Plans found", "fair", "Not all is proven. A plan's gap says how much better one could be."],
  infeasible: ["Infeasible", "bad", "It is proven that no plan keeps every rule."],
  unbounded: ["Unbounded", "bad", "An objective can improve without limit."],
  no_solution: ["No plan found", "fair", "The search ended before it found a plan. One may still exist."],
};

export const hasEnded = ({ status }) => status !== "queued" && status !== "running";

/** What has succeeded is known by its outcome, since an infeasible job succeeds too. */
export function badge({ status, outcome }) {
  const [label, tone] = STATES[status === "succeeded" && outcome ? outcome : status];
  return h(`span.badge.${tone}`, label);
}

export function outcomeLine(outcome, status) {
  return h("p.state", badge({ status, outcome }), status !== "failed" && h("span.muted", STATES[outcome][2]));
}
