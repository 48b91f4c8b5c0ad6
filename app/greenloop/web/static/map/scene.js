// What there is to draw of a plan in one period, or in all of them.

import { grouped, keyOf, most, sum } from "../views/lists.js";
import { returnTest } from "./direction.js";

export const ALL_PERIODS = 0;

export class Scene {
  #openings;
  #tours;
  #flows;
  #network;
  #widestOfAPeriod;

  constructor({ openings, flows, tours }, network) {
    const isReturn = returnTest(network, flows);
    const toured = new Set(tours.map((leg) => leg.mode));
    this.#network = network;
    this.#openings = openings;
    this.#tours = tours;
    this.#flows = flows
      .filter((flow) => !toured.has(flow.mode))
      .map((flow) => ({
        ...flow,
        kind: isReturn(flow) ? "return" : "forward",
        size: flow.quantity * network.sizeOf(flow.item),
      }));
    const byPeriod = [...grouped(this.#flows, (flow) => flow.period).values()];
    this.#widestOfAPeriod = this.#widest(byPeriod.flatMap(links));
    this.kinds = new Set([...this.#flows.map((flow) => flow.kind), ...(tours.length ? ["tour"] : [])]);
  }

  /** Single periods share one scale of widths, so that they can be compared. */
  at(period) {
    const within = (rows) => (period === ALL_PERIODS ? rows : rows.filter((row) => row.period === period));
    const openings = grouped(within(this.#openings), (row) => row.site);
    const shown = links(within(this.#flows));
    return {
      sites: this.#network.sites.map(({ id }) => this.#site(id, openings.get(id) ?? [])),
      links: shown,
      legs: within(this.#tours),
      widest: period === ALL_PERIODS ? this.#widest(shown) : this.#widestOfAPeriod,
    };
  }

  #widest(drawn) {
    return most([0, ...drawn.map((link) => link.size), ...this.#tours.map((leg) => leg.load)]);
  }

  #site(id, rows) {
    const periods = rows.filter((row) => row.open).map((row) => row.period);
    const kind = !periods.length ? "closed" : this.#network.customers.has(id) ? "customer" : "open";
    return { id, kind, periods, ...totals(rows, ["throughput", "cost", "emissions"]) };
  }
}

/** One line for all the flows of a kind from one site to another. */
function links(flows) {
  return [...grouped(flows, ({ from, to, kind }) => keyOf(from, to, kind)).values()].map((rows) => {
    const [{ from, to, kind }] = rows;
    return { from, to, kind, rows, ...totals(rows, ["size"]) };
  });
}

function totals(rows, columns) {
  return Object.fromEntries(columns.map((column) => [column, sum(rows.map((row) => row[column]))]));
}
