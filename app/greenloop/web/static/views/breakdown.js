// Where a plan spends, emits and earns.

import { h, section } from "./dom.js";
import { percent, withUnit, words } from "./format.js";
import { most, sum } from "./lists.js";
import { bar, numeric, table } from "./table.js";

export const ACCOUNTS = ["cost", "emissions", "revenue"];

export function breakdownView(breakdown, network) {
  const accounts = ACCOUNTS.filter((name) => Object.keys(breakdown[name].by_category).length);
  if (!accounts.length) return h("p.empty", "This plan costs, emits and earns nothing.");
  const parts = (split, heading, label) =>
    accounts.map((name) => {
      const title = withUnit(`${words(name)} by ${heading.toLowerCase()}`, network.unitOf(name));
      const total = sum(breakdown[name].by_period);
      return section(title, shares(Object.entries(breakdown[name][split]), total, heading, label, name));
    });
  return [
    h("div.columns", parts("by_category", "Category", words)),
    h(
      "div.columns",
      parts("by_site", "Site", (id) => network.nameOf(id)),
    ),
    h("p.muted", "Money is discounted to period 1. What moves on a lane is booked to its origin."),
  ];
}

function shares(entries, total, heading, label, tone) {
  const rows = entries.map(([key, value]) => ({ key, value })).sort((a, b) => b.value - a.value);
  const longest = most(rows.map(({ value }) => Math.abs(value)));
  const columns = [
    { title: heading, cell: ({ key }) => label(key) },
    { title: "", cell: ({ value }) => bar(value / longest, value < 0 ? "negative" : tone) },
    numeric("Amount", ({ value }) => value),
    numeric("Share", ({ value }) => (total > 0 ? value / total : null), percent),
  ];
  return table(columns, rows);
}
