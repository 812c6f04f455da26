// The load against the open hours, week by week.

import { DAY, HOUR, seconds } from "../../shared/clock.js";
import { h } from "../../shared/dom.js";
import { firstPlace, grouped, merged } from "../../shared/schedule.js";
import { say } from "../../shared/words.js";
import { percent, table, toggle } from "../parts.js";
import { stackedBar } from "./graphs.js";

/** @import { SiteClock } from "../../shared/clock.js" */
/** @import { Content } from "../../shared/dom.js" */
/** @import { Row, Schedule } from "../../shared/schedule.js" */
/** @typedef {{open: number, work: number, late: number}} Load In seconds. */

/** The board knows the shifts of a year. */
const MOST_WEEKS = 52;

/** From now, and then from each Monday until the plan has ended. @param {Schedule} schedule @param {SiteClock} clock */
function weekBounds({ plan }, clock) {
  const now = seconds(plan.time);
  // The first day of Unix time was a Thursday.
  const sinceMonday = (Math.floor(clock.local(now) / DAY) + 3) % 7;
  const bounds = [now];
  while (bounds.length <= MOST_WEEKS && bounds[bounds.length - 1] <= now + plan.kpis.makespan)
    bounds.push(clock.midnight(now, 7 * bounds.length - sinceMonday));
  return bounds;
}

/** @param {[number, number][]} closed @param {number} start @param {number} end */
function openWithin(closed, start, end) {
  let open = Math.max(0, end - start);
  const first = firstPlace(closed.length, (each) => closed[each][1] > start);
  for (let place = first; open > 0 && closed[place]?.[0] < end; place++)
    open -= Math.min(end, closed[place][1]) - Math.max(start, closed[place][0]);
  return open;
}

/** @param {Row} row @param {number[]} bounds @returns {Load[]} */
function loadsOf({ kind, lane, bars, failure, closed: planned }, bounds) {
  const [now, last] = [bounds[0], bounds[bounds.length - 1]];
  const back = failure?.end && failure.end > now ? failure.end : last;
  const closed = failure ? merged([...planned, [now, back]]) : planned;
  const ahead = bars.filter(({ step }) => step.state !== "finished");
  /** A machine is busy once, however much is in it. @param {typeof bars} some */
  const busy = (some) => {
    const spans = some.map(({ start, end, amount = 1 }) => [start, end, amount]);
    return kind === "machine" ? merged(spans) : spans;
  };
  const [work, late] = [busy(ahead), busy(ahead.filter(({ isLate }) => isLate))];
  return bounds.slice(1).map((until, week) => {
    /** @param {number[][]} spans */
    const within = (spans) =>
      spans.reduce(
        (sum, [start, end, amount = 1]) =>
          sum + amount * openWithin(closed, Math.max(start, bounds[week]), Math.min(end, until)),
        0,
      );
    const open = within([[now, last, lane.capacity ?? 1]]);
    return { open, work: within(work), late: within(late) };
  });
}

/** @param {Load} load */
function cell({ open, work, late }) {
  if (!open) return h("span.muted", {}, say("Closed"));
  const hours = { work: Math.round(work / HOUR), open: Math.round(open / HOUR) };
  return [
    h("strong", {}, percent(work / open)),
    h("small.muted", {}, ` ${say("{work} of {open} h", hours)}`),
    stackedBar(open, { work: work - late, late }),
  ];
}

/** @param {Schedule} schedule @param {SiteClock} clock @param {string} by @returns {Content[]} */
export function lookAhead(schedule, clock, by) {
  const bounds = weekBounds(schedule, clock);
  const groups =
    by === "skill"
      ? grouped(schedule.resources, ({ id, lane }) => (lane.skills?.length ? lane.skills : [id]))
      : grouped(schedule.rows, ({ id, lane }) =>
          by === "group" && lane.groups?.length ? lane.groups : [id],
        );
  const lines = [...groups].map(([name, rows]) => {
    const each = rows.map((row) => loadsOf(row, bounds));
    /** @param {number} week @param {keyof Load} key */
    const sum = (week, key) => each.reduce((all, loads) => all + loads[week][key], 0);
    const weeks = each[0].map((_, week) => ({
      open: sum(week, "open"),
      work: sum(week, "work"),
      late: sum(week, "late"),
    }));
    return { name, weeks };
  });
  const names = { group: say("Work centre"), machine: say("Machine"), skill: say("Skill") };
  /** @type {[string, (line: typeof lines[0]) => Content, string][]} */
  const weeks = bounds
    .slice(0, -1)
    .map((start, week) => [
      week ? say("Week from {date}", { date: clock.dayAndMonth(start) }) : say("Rest of this week"),
      (line) => cell(line.weeks[week]),
      "week",
    ]);
  return [
    h(
      "div.row.wrap",
      {},
      h("h2.grow", {}, say("Load against open hours")),
      Object.entries(names).map(
        ([key, name]) =>
          (key !== "skill" || schedule.resources.length > 0) &&
          toggle(name, "loadBy", key, key === by),
      ),
    ),
    h(
      "p.muted",
      {},
      say("Red is work on late orders. Blocked work is not counted."),
      by === "skill" && ` ${say("A skill shows all the work of those who have it.")}`,
    ),
    table(say("Load"), lines, [
      [Reflect.get(names, by), ({ name }) => h("strong", {}, name)],
      ...weeks,
    ]),
  ];
}
