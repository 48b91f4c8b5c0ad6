// A diagram that needs no coordinates: each group of sites stands to the right of those that supply it.

import { grouped, keyOf, most, sum, unique } from "../views/lists.js";
import { rectangle } from "./boxes.js";

const [WIDTH, HEIGHT] = [200, 84];
const HEADING = 7;

export function layers(network) {
  const blockOf = (id) => network.groupsOf(id)[0] ?? keyOf("site", id);
  const blocks = grouped(
    network.sites.map((site) => site.id),
    blockOf,
  );
  const depths = depthsOf(
    successors(network, blocks, blockOf),
    network
      .rows("supplies")
      .flatMap((row) => network.siteIds(row.site))
      .map(blockOf),
  );
  const count = most([...depths.values()]) + 1;
  const layout = {
    positions: new Map(),
    headings: [],
    shapes: [],
    box: [
      [0, 0],
      [WIDTH, HEIGHT],
    ],
    isDiagram: true,
  };
  for (const [depth, members] of grouped([...blocks], ([block]) => depths.get(block))) {
    const [left, right] = [depth, depth + 1].map((edge) => (edge * WIDTH) / count);
    const byGroup = grouped(
      members.flatMap(([, ids]) => ids),
      (id) => network.groupsOf(id)[0],
    );
    layout.shapes.push(rectangle([left + 0.6, 0], [right - 0.6, HEIGHT]));
    stack([...byGroup], (left + right) / 2, layout);
  }
  return layout;
}

/** Spreads a column's groups over its height, each under its name. */
function stack(groups, x, { positions, headings }) {
  const room = Math.min(HEADING, HEIGHT / 2 / groups.length);
  const step = (HEIGHT - room * groups.length - 2) / sum(groups.map(([, ids]) => ids.length));
  let y = HEIGHT;
  for (const [group, ids] of groups) {
    if (group) headings.push({ text: group, at: [x, y - room / 2] });
    ids.forEach((id, k) => positions.set(id, [x, y - room - step * (k + 0.5)]));
    y -= room + step * ids.length;
  }
}

function successors(network, blocks, blockOf) {
  const next = new Map([...blocks.keys()].map((block) => [block, new Set()]));
  for (const lane of network.rows("lanes").filter((row) => row.allowed !== false)) {
    const [origins, targets] = [lane.from, lane.to].map((end) => unique(network.siteIds(end).map(blockOf)));
    for (const origin of origins) for (const target of targets) next.get(origin).add(target);
  }
  return next;
}

/** The longest path to each block, without the lanes that close a loop. */
function depthsOf(next, suppliers) {
  const fed = new Set([...next.values()].flatMap((targets) => [...targets]));
  const starts = [...[...next.keys()].filter((block) => !fed.has(block)), ...suppliers, ...next.keys()];
  const order = finishingOrder(next, starts).reverse();
  const [depths, settled] = [new Map(order.map((block) => [block, 0])), new Set()];
  for (const block of order) {
    settled.add(block);
    for (const target of next.get(block)) {
      if (!settled.has(target)) depths.set(target, Math.max(depths.get(target), depths.get(block) + 1));
    }
  }
  return depths;
}

/** Of a depth-first search, which keeps its own stack since a chain of sites can be long. */
function finishingOrder(next, starts) {
  const [seen, finished, path] = [new Set(), [], [[null, starts.values()]]];
  while (path.length) {
    const { value, done } = path.at(-1)[1].next();
    if (done) finished.push(path.pop()[0]);
    else if (!seen.has(value)) {
      seen.add(value);
      path.push([value, next.get(value).values()]);
    }
  }
  return finished.slice(0, -1);
}
