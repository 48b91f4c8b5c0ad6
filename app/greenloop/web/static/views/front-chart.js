// The front as points for two objectives, and as parallel coordinates for more.

import { COLOURS, chart, grid, legend, tooltip, valueAxis } from "./chart.js";
import { h } from "./dom.js";
import { amount, objectiveLabel, objectiveName } from "./format.js";

const KEY = [
  ["Chosen", "dot.chosen"],
  ["Recommended", "dot.recommended"],
];

export class FrontChart {
  #chart;

  constructor(objectives, choose) {
    if (objectives.length < 2) return;
    const isParallel = objectives.length > 2;
    const label = `The front as ${isParallel ? "parallel coordinates" : "points"}. The table below lists its plans.`;
    this.#chart = chart(label, { click: ({ data }) => data?.plan && choose(data.plan) });
    const hint = isParallel && h("span", "The best is at the top. Drag along an axis to filter.");
    this.element = h("figure", this.#chart, h("figcaption", legend(KEY), hint));
  }

  draw(front, chosen) {
    const layout = front.objectives.length > 2 ? parallel : points;
    this.#chart?.draw({ ...layout(front, marks(front, chosen)), tooltip: tooltip(describer(front)) });
  }
}

/** The plans that stand out come last, and so lie on top. */
function marks({ solutions, objectives, recommended }, chosen) {
  const rank = (plan) => (plan.id === chosen ? 2 : Number(plan.id === recommended));
  const mark = (plan) => ({
    plan: plan.id,
    number: plan.number,
    value: objectives.map(({ name }) => plan.values[name]),
    rank: rank(plan),
    colour: [COLOURS.pale, COLOURS.orange, COLOURS.accent][rank(plan)],
    isRecommended: plan.id === recommended,
  });
  return solutions.map(mark).sort((a, b) => a.rank - b.rank);
}

function describer({ objectives }) {
  return ({ data }) => [
    `Plan ${data.number}${data.isRecommended ? " (recommended)" : ""}`,
    ...objectives.map(({ name, unit }, k) => [objectiveName(name), amount(data.value[k], unit)]),
  ];
}

function points({ objectives }, plans) {
  const data = plans.map((mark) => ({
    ...mark,
    symbolSize: mark.rank === 2 ? 16 : 11,
    itemStyle: { color: mark.colour, opacity: 1, ...outline(mark) },
  }));
  const [xAxis, yAxis] = objectives.map((each) => valueAxis(objectiveLabel(each), { splitNumber: 5 }));
  return { grid: grid(), xAxis, yAxis, series: [{ id: "plans", type: "scatter", data }] };
}

function outline({ isRecommended }) {
  return isRecommended ? { borderColor: COLOURS.orange, borderWidth: 2.5 } : { borderColor: COLOURS.accent };
}

function parallel({ objectives }, plans) {
  const data = plans.map((mark) => ({
    ...mark,
    lineStyle: { color: mark.colour, width: 1.5 + mark.rank, opacity: 1 },
  }));
  return {
    parallel: { left: 44, right: 56, top: 46, bottom: 12 },
    parallelAxis: objectives.map(parallelAxis),
    series: [
      { id: "plans", type: "parallel", data, inactiveOpacity: 0.1, emphasis: { lineStyle: { width: 4 } } },
    ],
  };
}

function parallelAxis({ name, unit, sense }, dim) {
  const axis = valueAxis([objectiveName(name), unit ?? " "].join("\n"));
  return {
    ...axis,
    dim,
    inverse: sense === "min",
    nameLocation: sense === "min" ? "start" : "end",
    nameGap: 14,
    areaSelectStyle: { width: 12, color: COLOURS.pale, borderColor: COLOURS.accent, opacity: 0.5 },
    nameTextStyle: { color: COLOURS.ink, fontSize: 11 },
    nameTruncate: { maxWidth: 96 },
    axisLine: { show: true, lineStyle: { color: COLOURS.faint } },
    axisLabel: { ...axis.axisLabel, fontSize: 11, textBorderColor: "#fff", textBorderWidth: 3 },
    splitLine: { show: false },
  };
}
