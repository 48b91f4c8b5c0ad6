// A plan's profit, period by period and summed.

import { COLOURS, categoryAxis, chart, grid, legend, tooltip, valueAxis } from "./chart.js";
import { h, section } from "./dom.js";
import { amount, withUnit } from "./format.js";
import { numeric, table } from "./table.js";

const COLUMNS = [
  { title: "Period", cell: (row) => row.period },
  numeric("Revenue", (row) => row.revenue),
  numeric("Cost", (row) => row.cost),
  numeric("Profit", (row) => row.profit),
  numeric("Cumulative profit", (row) => row.cumulative),
  numeric("Emissions", (row) => row.emissions),
];

export function periodsView({ cost, revenue, emissions, cumulative_profit: cumulative }, network) {
  const rows = cumulative.map((total, k) => ({
    period: k + 1,
    revenue: revenue.by_period[k],
    cost: cost.by_period[k],
    emissions: emissions.by_period[k],
    profit: total - (cumulative[k - 1] ?? 0),
    cumulative: total,
  }));
  const key = legend([
    ["Cumulative profit", "stroke.chosen"],
    ["Profit of the period", "box.pale"],
  ]);
  return section(
    "Cumulative profit, discounted to period 1",
    !network.hasPrices &&
      h("p.muted", "This network has no prices, so its profit is its cost with a minus sign."),
    rows.length > 1 && h("figure", profitChart(rows, network.unitOf("profit")), h("figcaption", key)),
    table(COLUMNS, rows, { label: "Periods" }),
  );
}

function profitChart(rows, unit) {
  const describe = ([{ dataIndex }]) => [
    `Period ${dataIndex + 1}`,
    ["Profit", amount(rows[dataIndex].profit, unit)],
    ["Cumulative", amount(rows[dataIndex].cumulative, unit)],
  ];
  return chart("Cumulative profit by period. The table below has its figures.").draw({
    grid: grid(),
    tooltip: tooltip(describe, "axis"),
    xAxis: categoryAxis(
      rows.map((row) => row.period),
      { name: "Period", nameLocation: "middle", nameGap: 26 },
    ),
    yAxis: valueAxis(withUnit("Profit", unit), { scale: false }),
    series: [
      { type: "bar", data: rows.map((row) => row.profit), color: COLOURS.pale, barMaxWidth: 36 },
      {
        type: "line",
        data: rows.map((row) => row.cumulative),
        color: COLOURS.accent,
        symbol: "circle",
        symbolSize: 7,
      },
    ],
  });
}
