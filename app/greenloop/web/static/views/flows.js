// What the map draws, as tables.

import { h, section } from "./dom.js";
import { withUnit } from "./format.js";
import { grouped, most } from "./lists.js";
import { numeric, table } from "./table.js";

export function flowsView({ flows, tours }, network) {
  if (!flows.length) return h("p.empty", "Nothing moves in this plan.");
  const rounds = [...grouped(tours, (leg) => leg.tour).values()];
  const largestFirst = [...flows].sort((a, b) => b.quantity - a.quantity);
  const columns = [...laneColumns(network), ...["Quantity", "Cost", "Emissions"].map(figure)];
  return [
    rounds.length > 0 && section("Tours", table(tourColumns(network), rounds, { label: "Tours" })),
    section("Flows, the largest first", table(columns, largestFirst, { label: "Flows" })),
  ];
}

const figure = (title) => numeric(title, (flow) => flow[title.toLowerCase()]);

export function laneColumns(network) {
  return [
    { title: "From", cell: (flow) => network.nameOf(flow.from) },
    { title: "To", cell: (flow) => network.nameOf(flow.to) },
    { title: "Item", cell: (flow) => flow.item },
    network.rows("modes").length > 1 && { title: "Mode", cell: (flow) => flow.mode },
    network.periods > 1 && numeric("Period", (flow) => flow.period),
  ];
}

function tourColumns(network) {
  const stops = (legs) => [legs[0].depot, ...legs.map((leg) => leg.to)].map((id) => network.nameOf(id));
  return [
    { title: "Tour", cell: ([first]) => first.tour },
    { title: "Mode", cell: ([first]) => first.mode },
    network.periods > 1 && numeric("Period", ([first]) => first.period),
    { title: "Stops", cell: (legs) => stops(legs).join(" → ") },
    numeric("Peak load", (legs) => most(legs.map((leg) => leg.load))),
    numeric(withUnit("Length", network.distanceUnit), ([first]) => first.tour_length),
    numeric("Cost", ([first]) => first.tour_cost),
  ];
}
