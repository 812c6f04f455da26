// What each button reports, what takes that back, and how the list looks until the daemon knows.

import { seconds, stamp } from "../shared/clock.js";
import { t } from "../shared/words.js";

/** @import { Card, Down, ShopEvent, Station } from "../shared/types.js" */
/** @import { Report } from "./outbox.js" */
/** @typedef {{text: string, reports: Report[], undo: Report[]}} Deed */

/** @param {Card | ShopEvent} entry */
export const keyOf = ({ order, operation }) => JSON.stringify([order, operation]);

/** Seconds of machine time. @param {Card} card @param {number} now */
export const timeLeft = (card, now) =>
  Math.max(0, Math.min(card.left, Math.round(seconds(card.end) - now)));

/** @param {string} machine @param {() => number} now */
export function deedsAt(machine, now) {
  /** @param {string} what @param {Card} card @returns {Report} */
  const about = (what, card, fields = {}) => ({
    event: {
      type: `operation.${what}`,
      order: card.order,
      operation: card.operation,
      machine,
      ...fields,
    },
    card,
  });
  /** @param {Card} card */
  const asItStood = (card, completed = card.completed) =>
    about("progress", card, { remaining: timeLeft(card, now()), completed });
  /** @param {Partial<Down>} [down] @returns {Report[]} */
  const state = (down) => [
    {
      event: down
        ? { type: "machine.down", machine, reason: down.reason, until: down.until }
        : { type: "machine.up", machine },
    },
  ];
  /** @param {string} text @param {Report[]} reports @param {Report[]} undo @returns {Deed} */
  const deed = (text, reports, undo) => ({ text, reports, undo });
  return {
    /** @param {Card} card */
    start: (card) =>
      // Reopening would forget the work of an earlier run.
      deed(
        t("did.start", { order: card.order }),
        [about("started", card)],
        [about(card.resumed ? "interrupted" : "reopened", card)],
      ),
    /** @param {Card} card @param {number} completed */
    count: (card, completed) =>
      deed(
        t("did.quantity", { count: completed }),
        [about("progress", card, { completed })],
        [asItStood(card, card.completed ?? 0)],
      ),
    /** @param {Card} card */
    interrupt: (card) =>
      deed(
        t("did.interrupt", { order: card.order }),
        [about("interrupted", card)],
        [about("started", card), asItStood(card)],
      ),
    /** @param {Card} card */
    finish: (card) =>
      deed(
        t("did.finish", { order: card.order }),
        [about("finished", card)],
        [about("reopened", card), about("started", card), asItStood(card)],
      ),
    /** @param {Partial<Down>} down @param {Down} [before] */
    down: (down, before) => deed(t("did.down"), state(down), state(before)),
    /** @param {Down} [before] */
    up: (before) => deed(t("did.up"), state(), state(before)),
  };
}

/**
 * The station as `reports` will leave it. One that it already shows changes nothing.
 * @param {Station} station @param {Report[]} reports @returns {Station}
 */
export function foresee(station, reports) {
  let { down, entries } = station;
  for (const { event, card } of reports.filter(
    (report) => report.event.machine === station.machine,
  )) {
    const time = seconds(`${event.time}`);
    const entry = entries.find((each) => keyOf(each) === keyOf(event)) ?? card;
    const others = entries.filter((each) => each !== entry);
    if (event.type === "machine.up") down = undefined;
    else if (event.type === "machine.down") {
      down = { .../** @type {Partial<Down>} */ (event), since: down?.since ?? stamp(time) };
    } else if (event.type === "operation.finished") entries = others;
    else if (entry) {
      /** @param {number} left @returns {Card} */
      const running = (left) => ({
        ...entry,
        state: "running",
        left,
        end: stamp(time + left),
        awaits: [],
      });
      if (event.type === "operation.started") {
        down = undefined;
        entries = [entry.state === "running" ? entry : running(entry.left), ...others];
      } else if (event.type === "operation.progress") {
        const completed = /** @type {number | undefined} */ (event.completed);
        const byShare =
          (entry.whole - entry.setup) * Math.max(0, 1 - (completed ?? 0) / entry.quantity);
        entries = [
          { ...running(Number(event.remaining ?? Math.round(byShare))), completed },
          ...others,
        ];
      } else {
        const resumed = event.type === "operation.interrupted";
        const left = entry.state === "running" ? timeLeft(entry, time) : entry.left;
        entries = [
          { ...entry, state: "ready", resumed, left: resumed ? left : entry.whole },
          ...others,
        ];
      }
    }
  }
  return {
    ...station,
    down,
    entries,
    total: station.total + entries.length - station.entries.length,
  };
}
