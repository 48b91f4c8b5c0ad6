// A network as it was posted, with the look-ups that the views need.

import { grouped } from "./lists.js";

const asList = (value) => [value ?? []].flat();

/** From a selector (an id, a group or a list of them) to its ids. */
function resolver(rows) {
  const names = rows.flatMap((row) => [row.id, ...asList(row.group)].map((name) => ({ name, id: row.id })));
  const byName = grouped(names, (each) => each.name);
  return (selector) => asList(selector).flatMap((name) => (byName.get(name) ?? []).map((each) => each.id));
}

export class Network {
  #instance;
  #sites;
  #sizes;

  constructor(instance) {
    this.#instance = instance;
    this.#sites = new Map(instance.sites.map((site) => [site.id, site]));
    this.#sizes = new Map(instance.items.map((item) => [item.id, item.size ?? 1]));
    this.sites = instance.sites;
    this.periods = instance.periods ?? 1;
    this.distanceUnit = instance.units?.distance ?? "km";
    this.siteIds = resolver(instance.sites);
    this.itemIds = resolver(instance.items);
    this.customers = new Set(
      [...this.rows("demands"), ...this.rows("returns")].flatMap((row) => this.siteIds(row.site)),
    );
  }

  rows(table) {
    return this.#instance[table] ?? [];
  }

  nameOf(id) {
    return this.#sites.get(id)?.name || id;
  }

  groupsOf(id) {
    return asList(this.#sites.get(id)?.group);
  }

  sizeOf(item) {
    return this.#sizes.get(item);
  }

  unitOf(objective) {
    const { currency, emissions } = this.#instance.units ?? {};
    if (["cost", "revenue", "profit"].includes(objective)) return currency;
    const metric = this.rows("metrics").find(({ id }) => id === objective);
    const others = new Map(
      Object.entries({ emissions, cost_at_risk: currency, emissions_at_risk: emissions }),
    );
    return metric ? metric.unit : others.get(objective);
  }

  get objectiveNames() {
    return [
      "cost",
      "profit",
      "revenue",
      "emissions",
      "shortage",
      ...this.rows("metrics").map(({ id }) => id),
    ];
  }

  /** Whether any row of the table gives the field a value other than 0. */
  has(table, field) {
    return this.rows(table).some((row) => asList(row[field]).some(Boolean));
  }

  get hasPrices() {
    return ["demands", "processes", "lanes"].some((table) => this.has(table, "price"));
  }

  /** Those of the sites that are not customers. */
  facilities(ids) {
    return ids.filter((id) => !this.customers.has(id));
  }
}
