// Tables. A long one grows on request, so that it never slows the page.

import { button, h, styled } from "./dom.js";
import { number } from "./format.js";

const STEP = 100;

/** A column is `{title, cell(row), numeric}`, and one that is false is left out. */
export function table(wanted, rows, { label, atLeast = 0, rowProperties = () => ({}) } = {}) {
  const columns = wanted.filter(Boolean);
  const kind = (column) => ({ class: column.numeric ? "numeric" : null });
  const line = (row) =>
    h(
      "tr",
      rowProperties(row),
      columns.map((each) => h("td", kind(each), each.cell(row))),
    );
  const head = h(
    "tr",
    columns.map((each) => h("th", { scope: "col", ...kind(each) }, each.title)),
  );
  const body = h("tbody");
  const more = button("", () => grow(STEP * 5), { class: "more" });

  function grow(count) {
    body.append(...rows.slice(body.rows.length, body.rows.length + count).map(line));
    more.textContent = `Show more (${number(rows.length - body.rows.length)} left)`;
    more.hidden = body.rows.length === rows.length;
  }

  grow(Math.max(STEP, atLeast));
  return h("div.table", h("table", { "aria-label": label }, h("thead", head), body), more);
}

export function numeric(title, valueOf, format = number) {
  return { title, numeric: true, cell: (row) => format(valueOf(row)) };
}

/** A bar that fills `share` of its cell. The figure always stands beside it. */
export function bar(share, tone = "plain") {
  const length = `${100 * Math.min(1, Math.abs(share) || 0)}%`;
  return h("span.bar", { "aria-hidden": "true" }, styled(h(`span.${tone}`), { width: length }));
}
