// Arranges a schedule in the lines of a chart: by machine under work centres, or by order.

import { byStart, grouped } from "../../shared/schedule.js";
import { say } from "../../shared/words.js";

/** @import { Bar, Row, Schedule } from "../../shared/schedule.js" */
/** @import { Order, Step } from "../../shared/types.js" */

/**
 * @typedef {{bars: Bar[], reach: number[]}} Track By start, and for each bar the latest end so far.
 * @typedef {{key: string, title: string, rows: Row[], isFolded: boolean, stripes: Track[]}} Section
 *   Folded, it has a stripe for each row.
 * @typedef {{track: Track, isLast: boolean, level?: number, row?: Row, order?: Order,
 *   section?: Section}} Line A row whose bars overlap has a line for each level.
 * @typedef {{title: string, lines: Line[], lineOf: (order: Order, step: Step) => number | undefined}} Layout
 */

/** What runs at once beyond this is drawn overlapping. */
const MOST_LEVELS = 8;

/** @param {Bar[]} bars @returns {Track} */
function trackOf(bars) {
  let latest = 0;
  return { bars, reach: bars.map((bar) => (latest = Math.max(latest, bar.end))) };
}

/** One bar for each batch. @param {Bar[]} bars @returns {Bar[]} */
const batched = (bars) =>
  [...grouped(bars, ({ step, start, end }) => [step.batch ?? `${start} ${end}`]).values()].map(
    (members) =>
      members.length > 1
        ? { ...members[0], members, isLate: members.some((each) => each.isLate) }
        : members[0],
  );

/** @param {Bar[]} bars */
function stacked(bars) {
  const [levels, ends] = /** @type {[Bar[][], number[]]} */ ([[[]], [0]]);
  for (const bar of bars) {
    let level = ends.findIndex((end) => end <= bar.start);
    if (level < 0)
      level = ends.length < MOST_LEVELS ? ends.length : ends.indexOf(Math.min(...ends));
    (levels[level] ??= []).push(bar);
    ends[level] = Math.max(ends[level] ?? 0, bar.end);
  }
  return levels;
}

/** @param {Row | undefined} row */
function tracksOf(row) {
  if (!row) return [];
  if (row.lane.batch) return [trackOf(batched(row.bars))];
  return (row.lane.shared || row.kind === "resource" ? stacked(row.bars) : [row.bars]).map(trackOf);
}

/** A machine stands under the first of its work centres. @param {Row} row */
export function sectionOf({ lane }) {
  if (lane.kind) return lane.kind;
  return lane.groups?.length ? `group ${lane.groups[0]}` : "machine";
}

/** @param {string} key */
const titleOf = (key) =>
  ({ person: say("People"), tool: say("Tools"), machine: say("Machines") })[key] ??
  key.slice("group ".length);

/**
 * The layouts have the same lines, since the charts share their labels.
 * @param {Schedule[]} schedules @param {Set<string>} folded The keys of sections.
 * @returns {Layout[]}
 */
export function byMachine(schedules, folded) {
  const known = schedules.map(
    ({ rows, resources }) =>
      new Map([...rows, ...resources].map((row) => [`${row.kind} ${row.id}`, row])),
  );
  const all = [...new Map(known.flatMap((rows) => [...rows]))];
  const rank = (/** @type {string} */ key) => ["machine", "person", "tool"].indexOf(key);
  const sections = [...grouped(all, ([, row]) => [sectionOf(row)])].sort(
    ([a], [b]) => rank(a) - rank(b),
  );
  const hasHeadings = sections.some(([key]) => key !== "machine");
  const tracks = known.map((rows) => new Map(all.map(([id]) => [id, tracksOf(rows.get(id))])));
  return known.map((own, side) => {
    /** @type {Line[]} */
    const lines = [];
    /** By machine, its first line and how many it has. @type {[number, number][]} */
    const places = [];
    for (const [key, members] of sections) {
      const isFolded = hasHeadings && folded.has(key);
      const rows = members.map(([id, row]) => own.get(id) ?? row);
      const stripes = isFolded
        ? members.map(([id]) => tracks[side].get(id)?.[0] ?? trackOf([]))
        : [];
      const section = { key, title: titleOf(key), rows, isFolded, stripes };
      if (hasHeadings) lines.push({ section, track: trackOf([]), isLast: true });
      members.forEach(([id], member) => {
        const row = rows[member];
        const depth = isFolded ? 0 : Math.max(...tracks.map((each) => each.get(id)?.length ?? 0));
        if (row.kind === "machine" && own.has(id))
          places[row.place] = [lines.length - Number(isFolded), depth];
        for (let level = 0; level < depth; level++) {
          const track = tracks[side].get(id)?.[level] ?? trackOf([]);
          lines.push({ row, level, track, isLast: level === depth - 1 });
        }
      });
    }
    /** @type {Layout["lineOf"]} */
    const lineOf = (_, step) => {
      if (step.machine === undefined) return undefined;
      const [first, depth] = places[step.machine];
      const levels = depth > 1 ? lines.slice(first, first + depth) : [];
      const level = levels.findIndex(({ track }) => track.bars.some((bar) => bar.step === step));
      return first + Math.max(0, level);
    };
    return { title: say("Machine"), lines, lineOf };
  });
}

/** @param {Schedule[]} schedules @param {Order[]} orders In the order of the lines. @returns {Layout[]} */
export function byOrder(schedules, orders) {
  const places = new Map(orders.map(({ order }, place) => [order, place]));
  return schedules.map((schedule) => {
    const bars = grouped(
      schedule.rows.flatMap((row) => row.bars),
      (bar) => [bar.order.order],
    );
    const lines = orders.map((order) => ({
      order: schedule.orders.get(order.order) ?? order,
      track: trackOf(bars.get(order.order)?.sort(byStart) ?? []),
      isLast: true,
    }));
    return {
      title: say("Order"),
      lines,
      lineOf: ({ order }, step) => (step.machine === undefined ? undefined : places.get(order)),
    };
  });
}
