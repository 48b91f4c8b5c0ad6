// The report: the page's views, fed from data that the file itself holds.

import { h } from "./views/dom.js";
import { faultList } from "./views/faults.js";
import { moment } from "./views/format.js";
import { Network } from "./views/network.js";
import { Results } from "./views/results.js";
import { outcomeLine } from "./views/status.js";

async function embeddedData() {
  const bytes = Uint8Array.from(atob(document.getElementById("data").textContent), (each) =>
    each.charCodeAt(0),
  );
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

/** It answers as page/source.js does, but holds only the comparisons with the recommended plan. */
function embeddedSource({ plans, comparisons }) {
  const partOf = (id, scenario) =>
    plans[id].scenarios?.find((each) => each.scenario === scenario) ?? plans[id];
  return {
    scenarios: (id) => (plans[id].scenarios ?? []).map((each) => each.scenario),
    breakdown: (id) => plans[id].breakdown,
    table: (id, name, scenario) => partOf(id, scenario).tables[name],
    usage: (id, scenario) => partOf(id, scenario).usage,
    canCompare: (before, after) => `${before} ${after}` in comparisons,
    comparison: (before, after) => comparisons[`${before} ${after}`],
  };
}

const data = await embeddedData();
const results = new Results(embeddedSource(data), new Network(data.instance));
const name = data.name ?? "Unnamed network";
document.title = `${name} · Greenloop report`;
document
  .querySelector("main")
  .replaceChildren(
    h(
      "div.job",
      h(
        "header.head",
        h("div.title", h("h1", name), outcomeLine(data.front.outcome, data.error ? "failed" : "succeeded")),
        h("span.muted", `Greenloop ${data.version} · ${moment(data.written_at)}`),
      ),
      data.error && faultList([data.error], "The job failed"),
      results.element,
    ),
  );
results.show(data.front, data.warnings);
