// Tells return flows from forward ones. The format has no such field, so the goods are followed.

import { grouped, keyOf } from "../views/lists.js";

/**
 * Gives a test for a flow. It is a return if its goods were collected at its origin, or stem from collected
 * goods alone and are not yet an item that customers demand.
 */
export function returnTest(network, flows) {
  const collected = new Set(goodsOf(network, "returns"));
  const demanded = new Set(network.rows("demands").flatMap((row) => network.itemIds(row.item)));
  const recipes = recipesOf(network);
  const steps = grouped([...flows.map(carriage), ...recipes.flatMap(conversions)], ([from]) => from);
  const sources = [
    ...goodsOf(network, "supplies"),
    ...recipes.flatMap((each) => (each.inputs.length ? [] : each.outputs)),
  ];
  const fresh = reached(sources, steps, collected);
  const returned = reached(collected, steps, fresh);
  const reused = reached(
    collected,
    grouped(flows.map(carriage), ([from]) => from),
    fresh,
  );
  return ({ from, item }) => (demanded.has(item) ? reused : returned).has(keyOf(from, item));
}

const carriage = ({ from, to, item }) => [keyOf(from, item), keyOf(to, item)];
const conversions = ({ inputs, outputs }) =>
  inputs.flatMap((input) => outputs.map((output) => [input, output]));

/** A key for each site and item of a table. */
function goodsOf(network, table) {
  const keys = (row) =>
    network.siteIds(row.site).flatMap((site) => network.itemIds(row.item).map((item) => keyOf(site, item)));
  return network.rows(table).flatMap(keys);
}

/** The goods that each process takes and gives at each site, over all the rows that speak of it. */
function recipesOf(network) {
  const placed = network
    .rows("processes")
    .flatMap((row) => network.siteIds(row.site).map((site) => ({ row, site })));
  const goods = (rows, side) =>
    rows.flatMap(({ row, site }) => Object.keys(row[side] ?? {}).map((item) => keyOf(site, item)));
  const byProcess = grouped(placed, ({ row, site }) => keyOf(row.id, site));
  return [...byProcess.values()].map((rows) => ({
    inputs: goods(rows, "inputs"),
    outputs: goods(rows, "outputs"),
  }));
}

function reached(starts, steps, barred) {
  const found = new Set(starts);
  for (const goods of found) {
    for (const [, next] of steps.get(goods) ?? []) if (!barred.has(next)) found.add(next);
  }
  return found;
}
