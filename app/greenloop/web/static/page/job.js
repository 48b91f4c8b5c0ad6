// A job, live until it ends.

import { button, fill, h } from "../views/dom.js";
import { errorBox, faultList } from "../views/faults.js";
import { Network } from "../views/network.js";
import { Results } from "../views/results.js";
import { hasEnded } from "../views/status.js";
import { downloads } from "./actions.js";
import { path, read } from "./api.js";
import { jobEvents } from "./events.js";
import { Head } from "./head.js";
import { apiSource } from "./source.js";
import { askForSweeps } from "./sweeps.js";

const REDRAW_MILLISECONDS = 250;

export async function jobPage(signal, id, chosen) {
  const job = await read(path`v1/jobs/${id}`, signal);
  const stored = await read(path`v1/instances/${job.instance_id}`, signal);
  const network = new Network(stored.instance);
  const head = new Head(job.name ?? stored.name ?? "Unnamed job", path`v1/jobs/${id}`);
  const onChoose = (plan) => history.replaceState(null, "", path`#/jobs/${id}/plans/${plan}`);
  const source = apiSource(network, head.errors, signal, job.settings.uncertainty?.method === "stochastic");
  const results = new Results(source, network, { chosen, onChoose });
  const view = { head, results, network, signal };
  head.show(job);
  if (hasEnded(job)) await finish(job, view);
  else
    follow(job, view)
      .then((ended) => finish(ended, view))
      .catch((error) => fill(head.errors, errorBox(error)));
  return h("div.job", head.element, results.element);
}

/** Gives the ended job. A burst of plans is drawn once. */
async function follow(job, { head, results, signal }) {
  const plans = new Map();
  let timer = null;
  const draw = () => {
    timer = null;
    results.show(frontSoFar(job, plans), job.warnings);
  };
  draw();
  try {
    for await (const { name, data } of jobEvents(job.id, signal)) {
      if (name === "end") return data;
      if (name === "progress") head.show(data);
      else if (name === "lost") head.showLost();
      else if (name === "start") plans.clear();
      else if (name === "solution") plans.set(data.id, data);
      else if (name === "dropped") plans.delete(data.id);
      if (name === "solution" || name === "dropped") timer ??= setTimeout(draw, REDRAW_MILLISECONDS);
    }
  } finally {
    clearTimeout(timer);
  }
}

/** In the order of the API's front. */
function frontSoFar({ objectives }, plans) {
  const differences = (a, b) =>
    objectives.map(({ name, sense }) => (a.values[name] - b.values[name]) * (sense === "min" ? 1 : -1));
  const solutions = [...plans.values()].sort((a, b) => differences(a, b).find(Boolean) ?? 0);
  return { objectives, solutions, outcome: null, recommended: null, notes: [] };
}

async function finish(job, { head, results, network, signal }) {
  const url = path`v1/jobs/${job.id}/front`;
  const front = await read(url, signal);
  head.show(job);
  if (job.error) fill(head.errors, faultList([job.error], "The job failed"));
  if (front.solutions.length || !job.error) results.show(front, job.warnings);
  else results.element.hidden = true;
  if (!front.solutions.length) return;
  head.offer(
    h("span.muted", "All plans"),
    downloads("all plans", url, { Excel: "xlsx", CSV: "csv" }, () => "front", head.errors),
    button("Sensitivity…", () => askForSweeps(job, network)),
  );
}
