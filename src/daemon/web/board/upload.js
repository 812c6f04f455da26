// Imports tables: first a dry run that shows what would change, and then the real thing.

import { Refusal, call } from "../shared/api.js";
import { h, show } from "../shared/dom.js";
import { ask, choice, input, sideBySide } from "./forms.js";
import { count, list, sentence } from "./parts.js";

/**
 * @typedef {{file: string, sheet?: string, row?: number, column?: string, message: string}} Remark
 * @typedef {{action: string, subject: string, id: string, details: string[]}} Difference
 * @typedef {{faults: Remark[], notes: Remark[], changes: Difference[], unchanged: number}} Report
 */

const PATIENCE = 120_000;
/** What settles a table that could be read in two ways. @type {[string, string, [string, string][]][]} */
const OPTIONS = [
  [
    "Durations are in",
    "duration_unit",
    [
      ["s", "Seconds"],
      ["min", "Minutes"],
      ["h", "Hours"],
    ],
  ],
  [
    "Dates are",
    "date_order",
    [
      ["dmy", "Day first"],
      ["mdy", "Month first"],
      ["ymd", "Year first"],
    ],
  ],
  [
    "Decimal sign",
    "decimal",
    [
      ["point", "Point"],
      ["comma", "Comma"],
    ],
  ],
];

/** @param {Report} report */
function totals({ changes, unchanged }) {
  const each = ["new", "changed", "cancelled"].map(
    (action) => `${changes.filter((change) => change.action === action).length} ${action}`,
  );
  return `${each.join(", ")}, ${unchanged} unchanged`;
}

/** @param {Remark} remark */
function remarkLine({ file, sheet, row, column, message }) {
  const place = [
    file,
    sheet && `sheet ${sheet}`,
    row && `row ${row}`,
    column && `column ${column}`,
  ];
  return h("div.item", {}, h("small", {}, place.filter(Boolean).join(", ")), sentence(message));
}

/** @param {Difference} difference */
const changeLine = ({ action, subject, id, details }) =>
  h(
    "div.item",
    {},
    `${sentence(action)} ${subject} ${id}`,
    details.length > 0 && h("small", {}, details.join("; ")),
  );

/** @param {Report} report */
const findings = (report) => [
  h(
    "p.callout",
    {},
    report.faults.length
      ? count(report.faults.length, "fault")
      : `This would make ${totals(report)}.`,
  ),
  h(
    "div.findings",
    { tabindex: 0, role: "group", "aria-label": "Findings" },
    list([...report.faults, ...report.notes], remarkLine),
    list(report.changes, changeLine),
  ),
];

/** @param {(text: string) => void} onImported */
export function upload(onImported) {
  const result = h("div", { "aria-live": "polite" });
  /** @param {FormData} data @param {boolean} isDryRun @returns {Promise<Report>} */
  const send = (data, isDryRun) => {
    const [body, query] = [new FormData(), new URLSearchParams({ dry_run: `${isDryRun}` })];
    data.forEach((value, name) =>
      value instanceof File ? body.append(name, value) : value && query.set(name, value),
    );
    show(result);
    return call(`import?${query}`, { method: "POST", body }, PATIENCE).catch((fault) => {
      if (fault instanceof Refusal && "faults" in fault.body)
        show(result, findings(/** @type {Report} */ (fault.body)));
      throw fault;
    });
  };
  const fields = [
    input("Files", "file", { type: "file", multiple: true, required: true }),
    h(
      "p.muted",
      {},
      "Machines, shifts, setups, routings and orders as CSV, xlsx or JSON. If one row has a fault, nothing is imported.",
    ),
    sideBySide(
      ...OPTIONS.map(([label, name, options]) => choice(label, name, [["", "Detect"], ...options])),
    ),
    h(
      "label.tick",
      {},
      h("input", { type: "checkbox", name: "cancel_missing", value: "true" }),
      "Cancel open orders that the files do not list",
    ),
    result,
  ];
  ask("Import files", fields, {
    "Check first": async (data) => {
      show(result, findings(await send(data, true)));
      return "stay";
    },
    Import: async (data) => onImported(`Imported: ${totals(await send(data, false))}`),
  });
}
