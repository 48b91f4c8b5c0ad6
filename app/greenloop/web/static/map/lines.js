// Flows and tours as ECharts series. Each mark has `describe`, which gives its tooltip when that is wanted.

import { COLOURS } from "../views/chart.js";
import { amount, listed, number, words } from "../views/format.js";
import { grouped, sum, unique } from "../views/lists.js";

const TOUR_COLOURS = ["#7a4fb0", "#0f8a8a", "#b8407a", "#6b7f14", "#3f51b5", "#8a5a2b"];
const LINK_COLOURS = { forward: COLOURS.blue, return: COLOURS.orange };
/** Beyond so many lines, arrows would hide more than they tell. */
const CROWD = 150;
const HAIRLINE = 1.4;

export function lineSeries({ links, legs, widest }, layout, network, hidden) {
  const isCrowded = links.length + legs.length > CROWD;
  const width = (size) => 0.8 + ((isCrowded ? 7 : 9) * size) / (widest || 1);
  const pen = { layout, network, isCrowded, width };
  const ofKind = (kind) => links.filter((link) => link.kind === kind && !hidden.has(kind));
  const tours = hidden.has("tour") ? [] : legs.map((leg) => legMark(leg, pen));
  const flows = Object.keys(LINK_COLOURS).flatMap((kind) => flowLines(kind, ofKind(kind), pen));
  return [...flows, lines("tour", tours, pen)];
}

/** In a crowd, the many hairlines are one path, which keeps dragging smooth. Their sites' tooltips name them. */
function flowLines(kind, links, pen) {
  const marks = links.map((link) => linkMark(link, pen));
  const byWidth = grouped(marks, (mark) => pen.isCrowded && mark.lineStyle.width < HAIRLINE);
  const hairs = lines(`${kind} hairlines`, byWidth.get(true) ?? [], pen);
  Object.assign(hairs.lineStyle, { color: LINK_COLOURS[kind], width: 1 });
  return [
    { ...hairs, large: true, largeThreshold: CROWD, silent: true, z: 2 },
    lines(kind, byWidth.get(false) ?? [], pen),
  ];
}

function lines(id, data, { isCrowded }) {
  const lineStyle = { opacity: isCrowded ? 0.5 : 0.68, curveness: id === "tour" ? 0.06 : 0.12 };
  return { id, type: "lines", z: 3, data, lineStyle, emphasis: { lineStyle: { opacity: 1 } } };
}

function stroke({ from, to }, size, color, { layout, width, isCrowded }) {
  const arrow = { symbol: ["none", "arrow"], symbolSize: 8 + width(size) };
  const coords = [from, to].map((id) => layout.positions.get(id));
  return { coords, lineStyle: { color, width: width(size) }, ...(!isCrowded && arrow) };
}

const route = ({ from, to }, network) => `${network.nameOf(from)} → ${network.nameOf(to)}`;

function linkMark(link, pen) {
  const units = ([item, rows]) => [item, `${number(sum(rows.map((row) => row.quantity)))} units`];
  const describe = () => [
    route(link, pen.network),
    [`${words(link.kind)} flow`, `size ${number(link.size)}`],
    ...[...grouped(link.rows, (row) => row.item)].slice(0, 8).map(units),
    pen.network.rows("modes").length > 1 && ["Mode", listed(unique(link.rows.map((row) => row.mode)))],
  ];
  return { ...stroke(link, link.size, LINK_COLOURS[link.kind], pen), describe };
}

function legMark(leg, pen) {
  const describe = () => [
    `Tour ${leg.tour}: ${route(leg, pen.network)}`,
    ["Mode", leg.mode],
    ["Load", number(leg.load)],
    ["Delivered", number(leg.delivered)],
    ["Picked up", number(leg.picked_up)],
    ["Whole tour", amount(leg.tour_length, pen.network.distanceUnit)],
  ];
  return { ...stroke(leg, leg.load, TOUR_COLOURS[(leg.tour - 1) % TOUR_COLOURS.length], pen), describe };
}
