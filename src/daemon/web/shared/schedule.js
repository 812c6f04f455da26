// The board's document, arranged for drawing and for looking things up.

/** @import { Board, Failure, Lane, Order, Step } from "./types.js" */

/**
 * @typedef {{order: Order, step: Step, row: number, start: number, end: number, isLate: boolean}} Bar
 * @typedef {object} Row
 * @property {Lane} lane
 * @property {Bar[]} bars By start.
 * @property {number[]} reach For each bar the latest end so far. Reports can make bars overlap.
 * @property {[number, number][]} closed Off shift or in maintenance, in order and apart.
 * @property {Failure} [failure] While the machine is down.
 */

/** Seconds past its due date. @param {Order} order */
export const lateness = ({ completion, due }) =>
  completion && due ? Math.max(0, completion - due) : 0;

/** @param {Order} order */
export const isLive = ({ state }) => state !== "finished" && state !== "cancelled";

/** @param {Step} step */
export const isMovable = ({ state }) =>
  state === "ready" || state === "waiting" || state === "blocked";

/** The first place below `length` at which `isPast` holds.
 * @param {number} length @param {(place: number) => boolean} isPast */
export function firstPlace(length, isPast) {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isPast(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** @param {Lane} lane */
function closedTimes({ off_shift, maintenance }) {
  /** @type {[number, number][]} */
  const merged = [];
  for (const [start, end] of [
    ...off_shift,
    ...maintenance.map((each) => [each.start, each.end]),
  ].sort((a, b) => a[0] - b[0])) {
    const last = merged[merged.length - 1];
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else merged.push([start, end]);
  }
  return merged;
}

export class Schedule {
  /** @type {Map<Order, string> | undefined} */
  #texts;

  /** @param {Board} board */
  constructor({ plan, machines, orders }) {
    this.plan = plan;
    this.orders = new Map(orders.map((order) => [order.order, order]));
    /** @type {Row[]} */
    this.rows = machines.map((lane) => ({
      lane,
      bars: [],
      reach: [],
      closed: closedTimes(lane),
      failure: lane.failures.find((each) => each.ongoing),
    }));
    for (const order of orders) {
      const isLate = lateness(order) > 0;
      for (const step of order.operations) {
        const { machine, start = 0, end = 0 } = step;
        if (machine !== undefined)
          this.rows[machine].bars.push({ order, step, row: machine, start, end, isLate });
      }
    }
    for (const row of this.rows) {
      let latest = 0;
      row.bars.sort((a, b) => a.start - b.start || a.end - b.end);
      row.reach = row.bars.map((bar) => (latest = Math.max(latest, bar.end)));
    }
    this.live = orders.filter(isLive);
    this.late = this.live
      .filter((order) => lateness(order) > 0)
      .sort((a, b) => lateness(b) - lateness(a));
    this.blocked = this.live.filter((order) => order.state !== "planned");
  }

  /** @param {string} machine */
  rowOf(machine) {
    return this.rows.find((row) => row.lane.machine === machine);
  }

  /** @param {Order} order @param {Step} step */
  predecessors({ operations }, step) {
    return (step.after ?? [operations.indexOf(step) - 1]).flatMap(
      (place) => operations[place] ?? [],
    );
  }

  /** The orders whose id, product or note holds `query`, with an exact id first. @param {string} query */
  search(query) {
    const wanted = query.toLowerCase();
    this.#texts ??= new Map(
      [...this.orders.values()].map((each) => [
        each,
        `${each.order}\n${each.product ?? ""}\n${each.note ?? ""}`.toLowerCase(),
      ]),
    );
    /** @type {Order[]} */
    const found = [];
    for (const [order, text] of this.#texts) {
      if (text.startsWith(`${wanted}\n`)) found.unshift(order);
      else if (text.includes(wanted)) found.push(order);
    }
    return found;
  }
}
