// Errors and warnings, each with its place.

import { h } from "./dom.js";
import { counted } from "./format.js";
import { table } from "./table.js";

/** A refusal by the API lists its faults. Any other error has only its message. */
export function errorBox(error) {
  if (error.name === "AbortError") return null;
  if (error.faults?.length)
    return faultList(error.faults, `${counted(error.faults.length, "fault")} to mend`);
  return h("div.notice.error", { role: "alert" }, error.message);
}

export function faultList(faults, title) {
  return h("div.notice.error", { role: "alert" }, h("strong", title), faultTable(faults));
}

export function warningList(warnings) {
  const summary = h("summary", counted(warnings.length, "warning"));
  return warnings.length > 0 && h("details.notice.warning", summary, faultTable(warnings));
}

function faultTable(faults) {
  if (!faults.some(place)) return faults.map((fault) => h("p", fault.detail));
  const columns = [
    { title: "Where", cell: (fault) => h("span.place", place(fault)) },
    { title: "What", cell: (fault) => fault.detail },
  ];
  return table(columns, faults);
}

function place({ sheet, row, column, pointer }) {
  if (!sheet) return pointer ?? "";
  return [`Sheet ${sheet}`, row && `row ${row}`, column && `column ${column}`].filter(Boolean).join(", ");
}
