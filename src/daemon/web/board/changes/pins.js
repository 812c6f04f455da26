// Ties an operation to a machine, and perhaps to a place on its list or to a time.

import { h, show } from "../../shared/dom.js";
import { isMovable } from "../../shared/schedule.js";
import { say } from "../../shared/words.js";
import { sideBySide } from "../forms.js";
import * as ask from "./fields.js";
import { plain } from "./proposal.js";

/** @import { SiteClock } from "../../shared/clock.js" */
/** @import { Schedule } from "../../shared/schedule.js" */
/** @import { Order, Pin, Step } from "../../shared/types.js" */
/** @import { Form } from "./proposal.js" */

/** @param {Order} order @param {Step} step @param {object} [pin] */
const pinning = ({ order }, { operation }, pin) => [
  { type: pin ? "operation.pinned" : "operation.unpinned", order, operation, ...pin },
];

/** @param {Order} order @param {Step} step @param {Schedule} schedule @param {SiteClock} clock
 * @param {Pin} [wanted] @returns {Form} */
export function pin(order, step, schedule, clock, wanted = step.pin) {
  const machine = ask.oneOf(
    say("Machine"),
    step.eligible
      .map((place) => schedule.rows[place])
      .map(({ id, failure }) => [id, failure ? `${id} (${say("Down")})` : id]),
    wanted?.machine ?? schedule.rows[step.machine ?? -1]?.id,
  );
  const place = ask.oneOf(say("Place"), []);
  /** Each choice is the JSON of the event's fields. @param {object} [chosen] */
  const offerPlaces = (chosen = {}) => {
    const row = schedule.rowOf(machine.read());
    /** @type {[object, string][]} */
    const places = [
      [{}, say("Where the plan chooses")],
      [{ start: 0 }, say("At a fixed time")],
    ];
    if (row && !row.lane.shared && !row.lane.batch) {
      places.push([{ next: true }, say("Next, after what runs")]);
      for (const bar of row.bars.filter((bar) => bar.step !== step && isMovable(bar.step))) {
        const behind = { order: bar.order.order, operation: bar.step.operation };
        places.push([{ behind }, say("Behind {order}/{operation}", behind)]);
      }
    }
    const box = ask.boxOf(place);
    show(
      box,
      places.map(([fields, label]) => h("option", { value: JSON.stringify(fields) }, label)),
    );
    box.value = JSON.stringify(chosen);
    box.value ||= "{}";
    place.dispatchEvent(new Event("change"));
  };
  offerPlaces({ start: wanted?.start && 0, behind: wanted?.behind, next: wanted?.next });
  machine.onchange = () => offerPlaces();
  const start = ask.instant(say("Start"), clock, wanted?.start ?? step.start, ask.NEEDED);
  const isTimed = () => "start" in JSON.parse(place.read());
  const entry = { order: order.order, operation: step.operation };
  return {
    title: say("Pin {order}/{operation}", entry),
    fields: [sideBySide(machine, place), ask.onlyIf(place, isTimed, start)],
    propose: () => ({
      text: say("Pin {order}/{operation} to {machine}", { ...entry, machine: machine.read() }),
      events: pinning(order, step, {
        machine: machine.read(),
        ...(isTimed() ? { start: start.read() } : JSON.parse(place.read())),
      }),
      undo: pinning(order, step, step.pin),
    }),
  };
}

/** @param {Order} order @param {Step} step */
export const unpin = (order, step) =>
  plain(
    say("Unpin {order}/{operation}", { order: order.order, operation: step.operation }),
    say("The plan may move it again."),
    pinning(order, step),
    pinning(order, step, step.pin),
  );
