// A study's charts for one objective. Each shows the best value that a job's front has of it.

import { COLOURS, categoryAxis, chart, grid, legend, tooltip, valueAxis } from "./chart.js";
import { h, section, styled } from "./dom.js";
import { amount, compact, listed, number, objectiveLabel, percent, signed } from "./format.js";

export function studyCharts(table, objective) {
  const base = table.rows[0].best?.[objective.name];
  if (table.kind === "scenarios") return scenarioBars(table.rows.slice(1), objective);
  const sweeps = new Map(table.lines.map((line) => [line.sweep, sweepOf(line, table.rows)]));
  return h(
    "div.study-charts",
    base !== undefined && tornado(table.tornado[objective.name], base, objective, sweeps),
    section(
      "Level by level",
      h(
        "div.multiples",
        [...sweeps.values()].map((each) => lineChart(each, base, objective)),
      ),
    ),
  );
}

function sweepOf(line, rows) {
  const scales = rows.some((row) => row.sweep === line.sweep && row.factor !== null);
  const level = (at) => (at === null ? "base" : scales ? signed(at - 1, percent) : number(at));
  return { ...line, scales, level };
}

function tornado(bars, base, objective, sweeps) {
  const level = (bar, end) => sweeps.get(bar.sweep).level(bar[`${end}_at`]);
  const describe = ([{ dataIndex }]) => {
    const bar = bars[dataIndex];
    return [
      bar.sweep,
      ...["low", "high"].map((end) => [`At ${level(bar, end)}`, amount(bar[end], objective.unit)]),
    ];
  };
  const side = (end, position) => ({
    data: bars.map((bar) => bar[end] - base),
    color: tone(end === "low" ? -1 : 1, objective),
    label: {
      position,
      formatter: ({ dataIndex: k }) => (bars[k][`${end}_at`] === null ? "" : level(bars[k], end)),
    },
  });
  const gaps = bars.filter((bar) => bar.without_plan.length);
  const missing = (bar) => `${bar.sweep} at ${listed(bar.without_plan.map(sweeps.get(bar.sweep).level))}`;
  return section(
    `What moves it most, from ${amount(base, objective.unit)} in the base`,
    changeBars(
      "Tornado chart",
      bars.map((bar) => bar.sweep),
      [side("low", "left"), side("high", "right")],
      objective,
      describe,
    ),
    gaps.length > 0 && h("p.muted", `Left out, as they have no plan: ${gaps.map(missing).join("; ")}.`),
  );
}

function scenarioBars(rows, objective) {
  const changes = rows.map((row) => row.change?.best[objective.name] ?? null);
  const describe = ([{ dataIndex: k }]) => [
    rows[k].name,
    ["Best", amount(rows[k].best?.[objective.name], objective.unit)],
  ];
  const data = changes.map((change) => ({
    value: change ?? 0,
    itemStyle: { color: tone(change, objective) },
    label: { position: change < 0 ? "left" : "right" },
  }));
  const label = { formatter: ({ dataIndex: k }) => (changes[k] === null ? "no plan" : signed(changes[k])) };
  const bars = changeBars(
    "Bar chart",
    rows.map((row) => row.name),
    [{ data, label }],
    objective,
    describe,
  );
  return section("Each scenario against the base", bars);
}

const tone = (change, { sense }) => (change < 0 === (sense === "min") ? COLOURS.accent : COLOURS.orange);

function changeBars(kind, names, series, objective, describe) {
  const axis = valueAxis(`Change in ${objectiveLabel(objective)}`, {
    scale: false,
    boundaryGap: ["12%", "12%"],
  });
  const bars = chart(`${kind} of ${objective.name}. The table below has its figures.`).draw({
    grid: grid(),
    tooltip: tooltip(describe, "axis"),
    xAxis: { ...axis, axisLabel: { ...axis.axisLabel, formatter: (value) => signed(value, compact) } },
    yAxis: categoryAxis(names, { inverse: true }),
    series: series.map((each) => ({
      ...each,
      type: "bar",
      barGap: "-100%",
      barMaxWidth: 22,
      label: { show: true, color: COLOURS.muted, ...each.label },
    })),
  });
  const key = legend([
    ["Better", "box.chosen"],
    ["Worse", "box.recommended"],
  ]);
  return h("figure", styled(bars, { height: `${70 + 40 * names.length}px` }), h("figcaption", key));
}

/** A factor of 1 is the base, so a sweep that scales passes through it. */
function lineChart({ sweep, levels, best, scales, level }, base, objective) {
  const own = levels.map((at, k) => [at, best[objective.name][k]]);
  const data = scales && !levels.includes(1) ? [...own, [1, base ?? null]].sort((a, b) => a[0] - b[0]) : own;
  const describe = ([{ value }]) => [
    `${sweep} at ${level(value[0])}`,
    ["Best", value[1] === null ? "no plan" : amount(value[1], objective.unit)],
  ];
  const axisLabel = {
    formatter: level,
    customValues: data.map(([at]) => at),
    hideOverlap: true,
    margin: 14,
    color: COLOURS.muted,
  };
  const line = chart(`Line chart of ${objective.name} by ${sweep}. The table below has its figures.`).draw({
    grid: grid({ right: 24 }),
    tooltip: tooltip(describe, "axis"),
    xAxis: valueAxis("", { min: "dataMin", max: "dataMax", axisLabel, splitLine: { show: false } }),
    yAxis: valueAxis("", { splitNumber: 3 }),
    series: [{ type: "line", data, color: COLOURS.accent, symbol: "circle", symbolSize: 8 }],
  });
  return h("figure", h("figcaption", h("strong", sweep)), line);
}
