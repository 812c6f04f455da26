// Working hours: one calendar in full, and a day more or less for many at once.

import { DAY } from "../../shared/clock.js";
import { h } from "../../shared/dom.js";
import { say } from "../../shared/words.js";
import { Unfit, sideBySide } from "../forms.js";
import * as ask from "./fields.js";
import { definitions, unlessEmpty } from "./proposal.js";

/** @import { SiteClock } from "../../shared/clock.js" */
/** @import { Row, Schedule } from "../../shared/schedule.js" */
/** @import { Calendar, Definition, Shift } from "../../shared/types.js" */
/** @import { Form } from "./proposal.js" */

const DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const ALWAYS = { shifts: [{ days: DAYS, start: "00:00", end: "00:00" }] };
const [DATE, TIME] = ["date", "time"].map((type) => ({ type, required: true }));
/** Noon of a Monday, in any zone. */
const A_MONDAY = Date.UTC(2024, 0, 1, 12) / 1000;
const LONGEST_HOLIDAY = 366;

/** @param {Shift} shift @param {SiteClock} clock */
function shiftLine({ days, start, end }, clock) {
  const ticks = DAYS.map((day, place) =>
    ask.tick(clock.weekday(clock.instant(A_MONDAY + place * DAY)), days.includes(day)),
  );
  const [from, to] = [ask.text(say("From"), start, TIME), ask.text(say("To"), end, TIME)];
  return {
    fields: [h("div.row.wrap", {}, ticks), sideBySide(from, to)],
    read: () => ({
      days: DAYS.filter((_, place) => ticks[place].read()),
      start: from.read() ?? "",
      end: to.read() ?? "",
    }),
  };
}

/** @param {Calendar | undefined} calendar @param {SiteClock} clock */
export function calendarEditor(calendar, clock) {
  /** @param {Shift[]} present @returns {Shift} */
  const nextShift = (present) => ({
    days: DAYS.slice(0, 5),
    ...(present.length ? { start: "14:00", end: "22:00" } : { start: "06:00", end: "14:00" }),
  });
  const isAlways = ask.tick(say("Always open"), !calendar);
  const shifts = ask.repeated(
    say("Shifts"),
    say("Add a shift"),
    calendar ? (calendar.shifts ?? []) : [nextShift([])],
    nextShift,
    (shift) => shiftLine(shift, clock),
  );
  const closed = ask.repeated(
    say("Closed days"),
    say("Add a closed day"),
    calendar?.closed ?? [],
    () => "",
    (date) => {
      const day = ask.text(say("Day"), date, DATE);
      return { fields: [day], read: () => day.read() ?? "" };
    },
  );
  const extra = ask.repeated(
    say("Extra hours"),
    say("Add extra hours"),
    calendar?.extra ?? [],
    () => ({ start: "", end: "" }),
    ({ start, end }) => {
      const from = ask.instant(say("From"), clock, start, ask.NEEDED);
      const to = ask.instant(say("To"), clock, end, ask.NEEDED);
      return {
        fields: [sideBySide(from, to)],
        read: () => ({ start: `${from.read()}`, end: `${to.read()}` }),
      };
    },
  );
  const parts = ask.onlyIf(isAlways, () => !isAlways.read(), shifts, closed, extra);
  return ask.field(h("div.parts", {}, isAlways, parts), () =>
    isAlways.read()
      ? undefined
      : {
          ...calendar,
          shifts: shifts.read(),
          closed: unlessEmpty(closed.read()),
          extra: unlessEmpty(extra.read()),
        },
  );
}

/** Whom a change of hours is for. It reads as their definitions. @param {Schedule} schedule @param {Row} [chosen] */
function whose({ rows, resources, workCentres }, chosen) {
  const people = resources.filter(({ lane }) => lane.kind === "person");
  /** @type {[string, Row[]][]} */
  const scopes = [[say("The whole plant"), [...rows, ...people]]];
  for (const [group, members] of workCentres)
    scopes.push([say("Work centre: {group}", { group }), members]);
  for (const row of [...rows, ...people]) scopes.push([row.id, [row]]);
  const own = scopes.findLastIndex(([, members]) => members.length === 1 && members[0] === chosen);
  const element = ask.oneOf(
    say("For"),
    scopes.map(([name], place) => [`${place}`, name]),
    `${own}`,
  );
  const { read } = element;
  return ask.field(element, async () => {
    const ids = new Set(scopes[Number(read())][1].map(({ kind, id }) => `${kind} ${id}`));
    const all = await Promise.all([definitions("machines"), definitions("resources")]);
    return all
      .flat()
      .filter(({ machine, resource }) =>
        ids.has(machine ? `machine ${machine}` : `resource ${resource}`),
      );
  });
}

/** @param {Definition[]} before @param {(calendar: Calendar) => Calendar} change */
const withCalendars = (before, change) => ({
  events: before.map((each) => ({ ...each, calendar: change(each.calendar ?? ALWAYS) })),
  undo: before,
});

/** @param {string} date @param {number} days */
const later = (date, days) =>
  new Date(Date.parse(date) + 1000 * DAY * days).toISOString().slice(0, 10);

/** @param {Schedule} schedule @param {SiteClock} clock @param {Row} [row] @returns {Form} */
export function extraShift(schedule, clock, row) {
  const today = clock.dateField(clock.now());
  const day = ask.text(say("Day"), later(today, 6 - new Date(today).getUTCDay()), DATE);
  const [from, to] = [ask.text(say("From"), "06:00", TIME), ask.text(say("To"), "14:00", TIME)];
  const scope = whose(schedule, row);
  return {
    title: say("Work an extra shift"),
    fields: [
      sideBySide(day, from, to),
      scope,
      schedule.resources.length > 0 &&
        ask.remark(say("A machine that needs an operator works only if one has the shift too.")),
    ],
    propose: async () => {
      const [date = "", start = "", end = ""] = [day, from, to].map((part) => part.read());
      const shift = {
        start: `${date}T${start}`,
        end: `${later(date, Number(end <= start))}T${end}`,
      };
      const bound = (await scope.read()).filter(({ calendar }) => calendar);
      if (!bound.length) throw new Unfit(say("These are always open already."));
      return {
        text: say("Work on {date}, {start} to {end}", { date: clock.day(date), start, end }),
        ...withCalendars(bound, (calendar) => ({
          ...calendar,
          extra: [...(calendar.extra ?? []), shift],
        })),
      };
    },
  };
}

/** @param {Schedule} schedule @param {SiteClock} clock @returns {Form} */
export function holiday(schedule, clock) {
  const first = ask.text(say("First day"), later(clock.dateField(clock.now()), 1), DATE);
  const last = ask.text(say("Last day, if it is another"), undefined, { type: "date" });
  const scope = whose(schedule);
  return {
    title: say("Close for a holiday"),
    fields: [
      sideBySide(first, last),
      scope,
      ask.remark(say("Shifts that start then are dropped.")),
    ],
    propose: async () => {
      const from = first.read() ?? "";
      const length = (Date.parse(last.read() ?? from) - Date.parse(from)) / 1000 / DAY + 1;
      if (!(length >= 1 && length <= LONGEST_HOLIDAY))
        throw new Unfit(say("The last day must be after the first, and within a year of it."));
      const dates = Array.from({ length }, (_, place) => later(from, place));
      const days = [...new Set([from, dates[length - 1]])].map((date) => clock.day(date));
      return {
        text: say("Close on {date}", { date: days.join(" – ") }),
        ...withCalendars(await scope.read(), (calendar) => ({
          ...calendar,
          closed: [...new Set([...(calendar.closed ?? []), ...dates])],
        })),
      };
    },
  };
}
