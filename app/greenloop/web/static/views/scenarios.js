// The scenarios of a stochastic plan: the choice of one, and the plan's values in each.

import { h, section, select } from "./dom.js";
import { objectiveName, percent, withUnit } from "./format.js";
import { numeric, table } from "./table.js";

export function scenarioPicker(names, choose) {
  const choices = names.map((name) => [name, name]);
  const onchange = ({ target }) => choose(target.value);
  return h("label.scenario", "Network, utilisation and flows in ", select(choices, names[0], { onchange }));
}

export function scenariosView({ by_scenario: rows }, network) {
  if (!rows) return null;
  const tells = (name) => rows.some(({ values }) => values[name === "profit" ? "revenue" : name]);
  const column = (name) =>
    numeric(withUnit(objectiveName(name), network.unitOf(name)), ({ values }) => values[name]);
  const columns = [
    { title: "Scenario", cell: (row) => row.scenario },
    numeric("Probability", (row) => row.probability, percent),
    ...Object.keys(rows[0].values).filter(tells).map(column),
  ];
  const note = h("p.muted", "The amounts below are expected values.");
  return section("Values by scenario", table(columns, rows, { label: "Values by scenario" }), note);
}
