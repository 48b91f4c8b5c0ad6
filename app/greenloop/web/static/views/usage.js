// How full a plan's sites are, and what becomes of its returns.

import { h, section } from "./dom.js";
import { NONE, percent, spans, words } from "./format.js";
import { most, sum } from "./lists.js";
import { bar, numeric, table } from "./table.js";

const FULL = 0.9995;
const FATES = ["collected", "recovered", "disposed", "remaining"];
const CAPACITIES = {
  site_capacity: "Throughput",
  supply_capacity: "Supply",
  process_capacity: "Process",
  stock_capacity: "Stock",
  limit_max: "Limit",
};

export function usageView({ sites, returns }, network) {
  const rows = sites.filter((use) => use.capacities.length || !network.customers.has(use.site)).map(summary);
  rows.sort((a, b) => (b.peak ?? -1) - (a.peak ?? -1));
  const note = h("p.muted", "A site's utilisation in a period is that of its fullest capacity.");
  const items = Object.entries(returns.by_item);
  return [
    section("Open sites", table(siteColumns(network), rows, { label: "Utilisation" }), note),
    items.length > 0 && section("Returns", table(returnColumns(), items, { label: "Returns" })),
  ];
}

function summary({ site, throughput, utilisation, capacities }) {
  const known = utilisation.filter((share) => share !== null);
  const peak = known.length ? most(known) : null;
  return {
    site,
    peak,
    mean: known.length ? sum(known) / known.length : null,
    throughput: sum(throughput),
    periods: throughput.flatMap((size, k) => (size === null ? [] : [k + 1])),
    fullest: capacities.find((each) => peak !== null && each.utilisation === peak),
  };
}

function siteColumns(network) {
  const hasPeriods = network.periods > 1;
  return [
    { title: "Site", cell: ({ site }) => network.nameOf(site) },
    hasPeriods && { title: "Open in", cell: ({ periods }) => spans(periods) },
    numeric("Throughput", (row) => row.throughput),
    { title: "", cell: ({ peak }) => peak !== null && bar(peak, peak >= FULL ? "full" : "plain") },
    numeric(hasPeriods ? "Peak" : "Utilisation", (row) => row.peak, percent),
    hasPeriods && numeric("Mean", (row) => row.mean, percent),
    { title: "Fullest capacity", cell: ({ fullest }) => (fullest ? capacityName(fullest) : NONE) },
  ];
}

function capacityName({ kind, where }) {
  const ids = Object.entries(where).flatMap(([field, id]) => (field === "site" ? [] : [id]));
  return [CAPACITIES[kind], ...ids].join(" · ");
}

function returnColumns() {
  return [
    { title: "Item", cell: ([item]) => item },
    numeric("Units arising", ([, shares]) => shares.arising),
    ...FATES.map((fate) => numeric(words(fate), ([, shares]) => shares[fate], percent)),
  ];
}
