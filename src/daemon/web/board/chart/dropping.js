// Where a dragged operation would land.

import { MINUTE } from "../../shared/clock.js";
import { say } from "../../shared/words.js";
import { describePin } from "../steps.js";

/** @import { SiteClock } from "../../shared/clock.js" */
/** @import { Bar } from "../../shared/schedule.js" */
/** @import { Pin } from "../../shared/types.js" */
/** @import { Layout } from "./lines.js" */

/** @typedef {{bar: Bar, line: number, start: number, pin?: Pin}} Drop With no pin, it cannot land. */

const GRID = 5 * MINUTE;

/**
 * It snaps into the list behind another entry, so that the plan leaves no gap.
 * @param {Bar} bar @param {Layout} layout @param {number} line
 * @param {number} start Where it has been dragged to. @param {number} now
 * @param {boolean} isTimed Whether it is to keep that time instead.
 * @returns {Drop}
 */
export function dropAt(bar, { lines }, line, start, now, isTimed) {
  const { row } = lines[line];
  if (row?.kind !== "machine" || !bar.step.eligible.includes(row.place))
    return { bar, line, start };
  const machine = row.id;
  if (isTimed) {
    const time = Math.max(Math.round(start / GRID) * GRID, Math.ceil(now / MINUTE) * MINUTE);
    return { bar, line, start: time, pin: { machine, start: time } };
  }
  if (row.lane.shared || row.lane.batch) return { bar, line, start, pin: { machine } };
  // Its leading edge decides, so that a long bar passes a short one as soon as it covers half of it.
  const edge = row.place === bar.row && start > bar.start ? start + bar.end - bar.start : start;
  const before = row.bars.findLast(
    ({ step, start, end }) =>
      step !== bar.step &&
      step.state !== "finished" &&
      (step.state === "running" || (start + end) / 2 < edge),
  );
  const pin =
    before && before.step.state !== "running"
      ? { machine, behind: { order: before.order.order, operation: before.step.operation } }
      : { machine, next: true };
  return { bar, line, start: Math.max(now, before?.end ?? now), pin };
}

/** @param {Drop} drop @param {Layout} layout @param {SiteClock} clock */
export function describeDrop({ pin, line }, { lines }, clock) {
  const { row } = lines[line];
  if (pin) return describePin(pin, clock);
  return row?.kind === "machine"
    ? say("{machine} cannot do this operation", { machine: row.id })
    : say("Drop it on a machine");
}
