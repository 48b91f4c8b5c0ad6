// A scene as ECharts series. Each mark has `describe`, which gives its tooltip when that is wanted.

import { COLOURS } from "../views/chart.js";
import { amount, listed, number, spans, words } from "../views/format.js";
import { grouped, sum, unique } from "../views/lists.js";

const TOUR_COLOURS = ["#7a4fb0", "#0f8a8a", "#b8407a", "#6b7f14", "#3f51b5", "#8a5a2b"];
const LINK_COLOURS = { forward: COLOURS.blue, return: COLOURS.orange };
/** Beyond so many marks, arrows and customers' names would hide more than they tell. */
const CROWD = 150;
const MOST_NAMES = 60;
const HAIRLINE = 1.4;
const AS_ONE_PATH = { large: true, largeThreshold: CROWD };
const ON_MAP = { coordinateSystem: "geo", progressive: 0 };
const HALO = { textBorderColor: "#fff", textBorderWidth: 3 };

export function seriesOf({ sites, links, legs, widest }, layout, network, hidden) {
  const isCrowded = links.length + legs.length > CROWD;
  const pen = {
    layout,
    network,
    isCrowded,
    width: (size) => 0.8 + ((isCrowded ? 7 : 9) * size) / (widest || 1),
  };
  const ofKind = (marks, kind) => (hidden.has(kind) ? [] : marks.filter((mark) => mark.kind === kind));
  return [
    ...["forward", "return"].flatMap((kind) =>
      flowLines(
        kind,
        ofKind(links, kind).map((link) => linkMark(link, pen)),
        pen,
      ),
    ),
    ,
    lines("tour", hidden.has("tour") ? [] : legs.map((leg) => legMark(leg, pen)), pen),
    ...["closed", "customer", "open"].map((kind) =>
      points(kind, ofKind(sites, kind), sites.length > CROWD, pen),
    ),
    headings(layout),
  ];
}

/** In a crowd, the many hairlines are drawn as one path, which keeps dragging smooth. */
function flowLines(kind, marks, pen) {
  const isHair = (mark) => pen.isCrowded && mark.lineStyle.width < HAIRLINE;
  const hairs = { ...lines(`${kind} hairs`, marks.filter(isHair), pen), ...AS_ONE_PATH, z: 2 };
  Object.assign(hairs.lineStyle, { color: LINK_COLOURS[kind], width: 1 });
  return [
    hairs,
    lines(
      kind,
      marks.filter((mark) => !isHair(mark)),
      pen,
    ),
  ];
}

function lines(id, data, { isCrowded }) {
  const lineStyle = { opacity: isCrowded ? 0.5 : 0.68, curveness: id === "tour" ? 0.06 : 0.12 };
  return { ...ON_MAP, id, type: "lines", z: 3, data, lineStyle, emphasis: { lineStyle: { opacity: 1 } } };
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

const SITE_STYLES = {
  open: {
    z: 6,
    symbol: "roundRect",
    symbolSize: 12,
    itemStyle: { color: COLOURS.accent, borderColor: "#fff", opacity: 1 },
  },
  customer: { z: 5, symbolSize: 6, itemStyle: { color: COLOURS.ink, opacity: 1 } },
  closed: {
    z: 4,
    symbol: "roundRect",
    symbolSize: 9,
    itemStyle: { color: "#fff", borderColor: "#7d8b86", opacity: 1 },
  },
};

function points(kind, sites, areMany, { layout, network }) {
  const data = sites.map((site) => ({
    name: network.nameOf(site.id),
    value: layout.positions.get(site.id),
    describe: () => siteDescription(site, network),
  }));
  const label = {
    show:
      kind === "open" ? sites.length <= MOST_NAMES : !areMany && (kind === "customer" || layout.isDiagram),
    formatter: ({ name }) => (name.length > 28 ? `${name.slice(0, 27)}…` : name),
    position: "right",
    ...(layout.isDiagram && { position: "bottom", width: 96, overflow: "break", lineHeight: 12 }),
    distance: 4,
    fontSize: 11,
    color: kind === "open" ? COLOURS.ink : COLOURS.muted,
    ...HALO,
  };
  const smaller = areMany && {
    symbolSize: SITE_STYLES[kind].symbolSize - 3,
    ...(kind === "customer" && AS_ONE_PATH),
  };
  return {
    ...ON_MAP,
    id: kind,
    type: "scatter",
    data,
    label,
    labelLayout: { hideOverlap: true },
    ...SITE_STYLES[kind],
    ...smaller,
  };
}

function siteDescription({ id, periods, throughput, cost, emissions }, network) {
  const open = network.periods > 1 ? `Open in ${spans(periods)}` : "Open";
  return [
    network.nameOf(id),
    network.groupsOf(id).length > 0 && ["Group", listed(network.groupsOf(id))],
    ["State", periods.length ? open : "Closed"],
    throughput && ["Throughput", number(throughput)],
    cost && ["Site cost", amount(cost, network.unitOf("cost"))],
    emissions && ["Site emissions", amount(emissions, network.unitOf("emissions"))],
  ];
}

function headings(layout) {
  const data = layout.headings.map(({ text, at }) => ({ name: text, value: at }));
  const label = { show: true, formatter: ({ name }) => name, fontWeight: 600, color: COLOURS.muted, ...HALO };
  return {
    ...ON_MAP,
    id: "headings",
    type: "scatter",
    data,
    label,
    silent: true,
    z: 7,
    itemStyle: { color: "transparent" },
  };
}
