// Sites and their names as ECharts series. A name never hides a site that is open.

import { COLOURS } from "../views/chart.js";
import { amount, listed, number, spans } from "../views/format.js";
import { unique } from "../views/lists.js";

/** Beyond so many sites they are drawn smaller, and only a few open ones are named. */
const CROWD = 150;
const MAX_NAMES = 60;
const LONGEST_NAME = 28;
const MARKS = {
  closed: { z: 4, symbol: "roundRect", symbolSize: 9, itemStyle: { color: "#fff", borderColor: "#7d8b86" } },
  customer: { z: 6, symbolSize: 6, itemStyle: { color: COLOURS.ink }, large: true, largeThreshold: CROWD },
  open: {
    z: 7,
    symbol: "roundRect",
    symbolSize: 12,
    itemStyle: { color: COLOURS.accent, borderColor: "#fff" },
  },
};

export function siteSeries({ sites, links }, layout, network, hidden) {
  const isCrowded = sites.length > CROWD;
  const ofKind = (kind) => sites.filter((site) => site.kind === kind && !hidden.has(kind));
  const mark = (site) => ({
    name: network.nameOf(site.id),
    value: layout.positions.get(site.id),
    describe: () => description(site, links, network),
  });
  const points = Object.entries(MARKS).map(([id, style]) => ({
    ...style,
    id,
    type: "scatter",
    data: ofKind(id).map(mark),
    symbolSize: style.symbolSize - (isCrowded ? 3 : 0),
    itemStyle: { ...style.itemStyle, opacity: 1 },
  }));
  return [...points, names(points, isCrowded, layout), headings(layout)];
}

/** Where two names would overlap, that of the larger mark stays. */
function names(points, isCrowded, { isDiagram }) {
  const isNamed = ({ id, data }) =>
    isCrowded ? id === "open" && data.length <= MAX_NAMES : id !== "closed" || isDiagram;
  const data = points.filter(isNamed).flatMap(({ id, data: marks, symbolSize }) => {
    const label = { color: id === "open" ? COLOURS.ink : COLOURS.muted };
    return marks.map(({ name, value }) => ({ name, value, symbolSize, label }));
  });
  const place = isDiagram ? { position: "bottom", width: 96, overflow: "break" } : { position: "right" };
  const label = { ...place, distance: 4, fontSize: 11, lineHeight: 12 };
  return { ...texts("names", data, label), labelLayout: { hideOverlap: true } };
}

function headings(layout) {
  const data = layout.headings.map(({ text, at }) => ({ name: text, value: at }));
  return texts("headings", data, { fontWeight: 600, color: COLOURS.muted });
}

function texts(id, data, style) {
  const formatter = ({ name }) => (name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name);
  const label = { show: true, formatter, textBorderColor: "#fff", textBorderWidth: 3, ...style };
  return {
    id,
    type: "scatter",
    z: 5,
    data,
    label,
    silent: true,
    itemStyle: { color: "transparent", opacity: 1 },
  };
}

function description({ id, periods, throughput, cost, emissions }, links, network) {
  const open = network.periods > 1 ? `Open in ${spans(periods)}` : "Open";
  const partners = (label, own, other) => {
    const ids = unique(links.filter((link) => link[own] === id).map((link) => link[other]));
    const partnerNames = ids.map((each) => network.nameOf(each));
    return ids.length > 0 && [label, listed(partnerNames, 3)];
  };
  return [
    network.nameOf(id),
    network.groupsOf(id).length > 0 && ["Group", listed(network.groupsOf(id))],
    ["State", periods.length ? open : "Closed"],
    partners("Receives from", "to", "from"),
    partners("Ships to", "from", "to"),
    throughput && ["Throughput", number(throughput)],
    cost && ["Site cost", amount(cost, network.unitOf("cost"))],
    emissions && ["Site emissions", amount(emissions, network.unitOf("emissions"))],
  ];
}
