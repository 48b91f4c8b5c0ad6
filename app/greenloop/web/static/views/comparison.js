// What changes from one plan to another.

import { ACCOUNTS } from "./breakdown.js";
import { h, notes, section } from "./dom.js";
import { laneColumns } from "./flows.js";
import { counted, objectiveName, percent, signed, spans, withUnit, words } from "./format.js";
import { numeric, table } from "./table.js";

/** `names` are those of the plans before and after. */
export function comparisonView({ values, by_category, sites, flows, notes: remarks }, names, network) {
  const objective = (name) => withUnit(objectiveName(name), network.unitOf(name));
  const telling = Object.entries(values).filter(([name]) =>
    tells(values[name === "profit" ? "revenue" : name]),
  );
  const categories = ACCOUNTS.map((name) => [name, Object.entries(by_category[name])]);
  return [
    notes(remarks),
    section(
      `From ${names[0].toLowerCase()} to ${names[1].toLowerCase()}`,
      changes("Objective", telling, objective, names),
    ),
    section("Sites", siteChanges(sites, network)),
    categories.map(
      ([name, rows]) => rows.length > 0 && section(objective(name), changes("Category", rows, words, names)),
    ),
    section(`Flows: ${counted(flows.count, "change")}`, flowChanges(flows, names, network)),
  ];
}

const tells = ({ before, after }) => Boolean(before || after);

function figures(names, amountsOf) {
  return [
    numeric(names[0], (row) => amountsOf(row).before),
    numeric(names[1], (row) => amountsOf(row).after),
    numeric("Change", (row) => amountsOf(row).change, signed),
  ];
}

function changes(heading, rows, label, names) {
  const relative = ([, { before, change }]) => (before && change !== null ? change / Math.abs(before) : null);
  const columns = [
    { title: heading, cell: ([name]) => label(name) },
    ...figures(names, ([, amounts]) => amounts),
    numeric("Relative", relative, (share) => signed(share, percent)),
  ];
  return h("div.aligned", table(columns, rows));
}

function siteChanges({ opened, closed, retimed }, network) {
  const name = ({ site }) => network.nameOf(site);
  const timing = (each) => `${name(each)} (periods ${spans(each.before)} → ${spans(each.after)})`;
  const kinds = [
    ["Opens", opened.map(name)],
    ["Closes", closed.map(name)],
    ["Retimes", retimed.map(timing)],
  ];
  const lines = kinds
    .filter(([, sites]) => sites.length)
    .map(([verb, sites]) => [h("dt", verb), h("dd", sites.join(", "))]);
  return lines.length ? h("dl.pairs", lines) : h("p.muted", "Both plans have the same sites open.");
}

function flowChanges({ count, largest }, names, network) {
  return [
    count > largest.length && h("p.muted", `These are the largest ${largest.length}.`),
    count > 0 && table([...laneColumns(network), ...figures(names, (flow) => flow)], largest),
  ];
}
