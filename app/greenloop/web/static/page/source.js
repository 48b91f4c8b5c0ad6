// A plan's details, from the API. The report has a source of its own with the same methods.

import { h } from "../views/dom.js";
import { downloads } from "./actions.js";
import { path, read, readAll } from "./api.js";

/** A download that fails says so in `errors`. */
export function apiSource(network, errors, signal, isStochastic) {
  const isOnEarth = network.sites.some((site) => Number.isFinite(site.lat));
  const formats = { Excel: "xlsx", CSV: "zip", ...(isOnEarth && { GeoJSON: "geojson" }) };
  const breakdown = async (id) => (await read(path`v1/solutions/${id}`, signal)).breakdown;
  return {
    breakdown,
    scenarios: async (id) =>
      isStochastic ? (await breakdown(id)).by_scenario.map((each) => each.scenario) : [],
    table: (id, name, scenario) =>
      readAll(path`v1/solutions/${id}/${name}`, signal, scenario && { scenario }),
    usage: (id, scenario) =>
      read(path`v1/solutions/${id}/usage` + (scenario ? path`?scenario=${scenario}` : ""), signal),
    canCompare: () => true,
    comparison: (before, after) => read(path`v1/comparisons?before=${before}&after=${after}`, signal),
    planIdIn: (link) => link.trim().split("/").at(-1),
    downloads: (id, nameOf) => [
      h("span.muted", "This plan"),
      downloads("this plan", path`v1/solutions/${id}`, formats, nameOf, errors),
    ],
  };
}
