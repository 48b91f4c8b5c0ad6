// Where sites are drawn. A layout has `positions` by site id, the `box` to show, `shapes` to draw behind them,
// `headings` to write among them, and a `note` for the reader. y points up.

import { number } from "../views/format.js";
import { boxAround, rectangle, span } from "./boxes.js";
import { land, projection } from "./land.js";
import { layers } from "./layers.js";

/** The layouts that the network allows, the best first. Each is made on demand. */
export function layoutsOf(network) {
  const [onEarth, onPlane] = ["lat", "x"].map((field) =>
    network.sites.filter((site) => Number.isFinite(site[field])),
  );
  const diagram = { Diagram: () => layers(network) };
  if (!onEarth.length && !onPlane.length) return diagram;
  if (onEarth.length >= onPlane.length) return { Map: () => earth(onEarth, network), ...diagram };
  return { Plane: () => plane(onPlane, network), ...diagram };
}

function earth(sites, network) {
  const project = projection(sites.map((site) => site.lon));
  const layout = placed(new Map(sites.map((site) => [site.id, project(site.lon, site.lat)])), network);
  return { ...layout, shapes: land(layout.box), note: "Outlines: Natural Earth" };
}

function plane(sites, network) {
  const layout = placed(new Map(sites.map((site) => [site.id, [site.x, site.y]])), network);
  const [[left, bottom], [right, top]] = layout.box;
  const step = roundStep(span(layout.box) / 8);
  const ticks = (middle) => Array.from({ length: 31 }, (_, k) => (Math.floor(middle / step) + k - 15) * step);
  const squares = ticks((left + right) / 2).flatMap((x) =>
    ticks((bottom + top) / 2).map((y) => rectangle([x, y], [x + step, y + step])),
  );
  return { ...layout, shapes: squares, note: `Squares of ${number(step)} ${network.distanceUnit}` };
}

function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
}

/** Sites without coordinates stand in a column of their own, so that none of their flows is lost. */
function placed(positions, network) {
  const others = network.sites.filter((site) => !positions.has(site.id));
  const [[left, bottom], [right, top]] = boxAround([...positions.values()]);
  const x = left - (right - left) / 6;
  others.forEach((site, k) =>
    positions.set(site.id, [x, top - ((top - bottom) * (k + 1)) / (others.length + 1)]),
  );
  const headings = others.length ? [{ text: "No coordinates", at: [x, top] }] : [];
  return { positions, headings, box: boxAround([...positions.values(), ...headings.map(({ at }) => at)]) };
}
