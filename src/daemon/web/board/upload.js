// Imports tables: first a dry run that shows what would change, and then the real thing.

import { Refusal, call } from "../shared/api.js";
import { h, show } from "../shared/dom.js";
import { say } from "../shared/words.js";
import { Answers, options } from "./columns.js";
import { ask, choice, input, sideBySide } from "./forms.js";
import { count, list, sentence } from "./parts.js";

/** @import { Layout, Remark } from "./columns.js" */

/**
 * @typedef {{action: string, subject: string, id: string, details: string[]}} Difference
 * @typedef {{faults: Remark[], notes: Remark[], changes: Difference[], unchanged: number, layouts: Layout[]}} Report
 */

const PATIENCE = 120_000;

/** @param {Report} report */
function totals({ changes, unchanged }) {
  const [added, changed, cancelled] = ["new", "changed", "cancelled"].map(
    (action) => changes.filter((change) => change.action === action).length,
  );
  return say("{added} new, {changed} changed, {cancelled} cancelled, {unchanged} unchanged", {
    added,
    changed,
    cancelled,
    unchanged,
  });
}

/** @param {Remark} remark */
function remarkLine({ file, sheet, row, column, message }) {
  const place = [
    file,
    sheet && say("sheet {sheet}", { sheet }),
    row && say("row {row}", { row: `${row}` }),
    column && say("column {column}", { column }),
  ];
  return h("div.item", {}, h("small", {}, place.filter(Boolean).join(", ")), sentence(message));
}

/** @param {Difference} difference */
function changeLine({ action, subject, id, details }) {
  /** @type {Record<string, string>} */
  const nouns = {
    machine: say("machine"),
    person: say("person"),
    tool: say("tool"),
    downtime: say("downtime"),
    product: say("product"),
    order: say("order"),
    material: say("material"),
    delivery: say("delivery"),
  };
  const values = { subject: nouns[subject] ?? subject, id };
  /** @type {Record<string, string>} */
  const lines = {
    new: say("New {subject} {id}", values),
    changed: say("Changed {subject} {id}", values),
    cancelled: say("Cancelled {subject} {id}", values),
  };
  return h("div.item", {}, lines[action], details.length > 0 && h("small", {}, details.join("; ")));
}

/** With those that are summed up. @param {Remark[]} remarks */
const total = (remarks) => remarks.reduce((sum, remark) => sum + 1 + remark.more, 0);

/** @param {Report} report */
const findings = (report) => [
  h(
    "p.callout",
    {},
    report.faults.length
      ? count(total(report.faults), "fault")
      : say("This would make {totals}.", { totals: totals(report) }),
  ),
  h(
    "div.findings",
    { tabindex: 0, role: "group", "aria-label": say("Findings") },
    list([...report.faults, ...report.notes], remarkLine),
    list(report.changes, changeLine),
  ),
];

/** @param {(text: string) => void} onImported */
export function upload(onImported) {
  const [result, preview] = [h("div", { "aria-live": "polite" }), h("div.preview")];
  const files = input(say("Files"), "file", { type: "file", multiple: true, required: true });
  let answers = new Answers();
  files.onchange = () => {
    answers = new Answers();
    show(result);
    preview.replaceChildren();
  };
  /** @param {Report} report */
  const present = (report) => {
    const checkAgain = () => preview.closest("form")?.requestSubmit();
    show(result, findings(report));
    preview.replaceChildren(
      ...report.layouts.map((layout) => answers.preview(layout, report.faults, checkAgain)),
      h(
        "p.muted",
        {},
        say(
          "What you choose here is kept with the import. It then holds for all tables with these headings, also from polls and folders.",
        ),
      ),
    );
  };
  /** @param {FormData} data @param {boolean} isDryRun @returns {Promise<Report>} */
  const send = (data, isDryRun) => {
    const [body, query] = [new FormData(), new URLSearchParams({ dry_run: `${isDryRun}` })];
    data.forEach((value, name) =>
      value instanceof File ? body.append(name, value) : value && query.set(name, value),
    );
    body.append("answers", JSON.stringify(answers));
    show(result);
    return call(`import?${query}`, { method: "POST", body }, PATIENCE).catch((fault) => {
      if (fault instanceof Refusal && "faults" in fault.body)
        present(/** @type {Report} */ (fault.body));
      throw fault;
    });
  };
  const { duration_unit, date_order, decimal } = options();
  const forAllFiles = Object.entries({ duration_unit, date_order, decimal }).map(
    ([name, [label, choices]]) => choice(label, name, [["", say("Detect")], ...choices]),
  );
  const fields = [
    files,
    h(
      "p.muted",
      {},
      say(
        "Orders, routings, machines, people, shifts, stock and more, as CSV, xlsx, xls, ods or JSON. If one row has a fault, nothing is imported.",
      ),
    ),
    sideBySide(...forAllFiles),
    h(
      "label.tick",
      {},
      h("input", { type: "checkbox", name: "cancel_missing", value: "true" }),
      say("Cancel open orders that the files do not list"),
    ),
    result,
    preview,
  ];
  ask(say("Import files"), fields, {
    [say("Check first")]: async (data) => {
      present(await send(data, true));
      return "stay";
    },
    [say("Import")]: async (data) =>
      onImported(say("Imported: {totals}", { totals: totals(await send(data, false)) })),
  });
}
