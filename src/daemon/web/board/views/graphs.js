// Small charts. Each stands beside its figures in words, so they are hidden from screen readers.

import { h } from "../../shared/dom.js";

const DRAWING = { "aria-hidden": "true", preserveAspectRatio: "none" };

/** @param {number} whole @param {Record<string, number>} parts By their class, from the left. */
export function stackedBar(whole, parts) {
  let x = 0;
  const pieces = Object.entries(parts).map(([name, part]) => {
    const width = whole > 0 ? Math.max(0, (100 * part) / whole) : 0;
    x += width;
    return h(`rect.${name}`, { x: x - width, width, height: 1 });
  });
  return h("svg.bar", { ...DRAWING, viewBox: "0 0 100 1" }, pieces);
}

/** @param {Record<string, number>[]} columns The parts of each by their class, from the bottom. */
export function columnChart(columns) {
  const highest = Math.max(
    1,
    ...columns.map((parts) => Object.values(parts).reduce((a, b) => a + b)),
  );
  const pieces = columns.map((parts, place) => {
    let y = highest;
    return Object.entries(parts).map(([name, height]) =>
      h(`rect.${name}`, { x: place + 0.15, y: (y -= height), width: 0.7, height }),
    );
  });
  return h("svg.columns", { ...DRAWING, viewBox: `0 0 ${columns.length} ${highest}` }, pieces);
}

/**
 * A level that changes in steps, red where it is below zero.
 * @param {[number, number][]} steps Each time, and the level from then on. @param {number} end
 */
export function stepChart(steps, end) {
  const start = steps[0][0];
  const [low, high] = steps.reduce(
    ([a, b], [, level]) => [Math.min(a, level), Math.max(b, level)],
    [0, 0],
  );
  /** @param {number} time */
  const x = (time) => ((1000 * (time - start)) / Math.max(1, end - start)).toFixed(1);
  /** @param {number} level */
  const y = (level) => (2 + (96 * (high - level)) / (high - low || 1)).toFixed(1);
  /** @param {(level: number) => number} part */
  const area = (part) =>
    `M0 ${y(0)}${steps.map(([time, level]) => `H${x(time)}V${y(part(level))}`).join("")}H1000V${y(0)}z`;
  return h(
    "svg.steps",
    { ...DRAWING, viewBox: "0 0 1000 100" },
    h("path.work", { d: area((level) => Math.max(0, level)) }),
    low < 0 && h("path.late", { d: area((level) => Math.min(0, level)) }),
  );
}
