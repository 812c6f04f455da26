// Saves a table for a spreadsheet, by the rules of the daemon's own exports.

import { h } from "../shared/dom.js";

/** A spreadsheet whose numbers have a decimal comma expects semicolons between cells. */
export const separator = () =>
  (0.5).toLocaleString(navigator.language).includes(",") ? "semicolon" : "comma";

/** @param {string} name @param {(string | number | undefined)[][]} rows */
export function saveCsv(name, rows) {
  const [between, point] = separator() === "comma" ? [",", "."] : [";", ","];
  /** @param {string | number} value */
  const cell = (value = "") => {
    if (typeof value === "number") return `${value}`.replace(".", point);
    const text = /^([\t\r]|\s*[=+\-@])/.test(value) ? `'${value}` : value;
    return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const lines = rows.map((row) => `${row.map(cell).join(between)}\r\n`);
  const href = URL.createObjectURL(new Blob(["\uFEFF", ...lines], { type: "text/csv" }));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
