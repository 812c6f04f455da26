// One order or one machine in full, with what can be done about it.

import { span } from "../shared/clock.js";
import { chip, h } from "../shared/dom.js";
import { isLive, isMovable, lateness } from "../shared/schedule.js";
import { percent } from "./overview.js";
import { body, button, head, link, list, orderChip, pairs, sentence } from "./parts.js";

/** @import { SiteClock } from "../shared/clock.js" */
/** @import { IconName } from "../shared/dom.js" */
/** @import { Row, Schedule } from "../shared/schedule.js" */
/** @import { Explanation, Order, Step } from "../shared/types.js" */

/** @type {Record<string, string>} */
const TIME_USES = {
  queue: "Queueing",
  failure: "Machine down",
  closed: "Machine closed",
  setup: "Setups",
  release: "Not released",
  pin: "Pinned later",
  lag: "Lag",
  work: "Work",
};
/** @type {Record<Step["state"], [string, IconName]>} */
const STATES = {
  finished: ["", "check"],
  running: ["good", "play"],
  ready: ["accent", "check"],
  waiting: ["", "clock"],
  blocked: ["warn", "blocked"],
  cancelled: ["", "cross"],
};

/** @param {Order} order @param {Explanation} [why] */
function reasons(order, why) {
  if (order.reason)
    return [
      h("h3", {}, "Why it is blocked"),
      h("p.callout.warn", {}, `${sentence(order.reason)}.`),
    ];
  if (!why || !isLive(order)) return [];
  const [whole, isLate] = [
    why.causes.reduce((sum, each) => sum + each.seconds, 0),
    lateness(order) > 0,
  ];
  return [
    h("h3", {}, isLate ? "Why it is late" : "Where its time goes"),
    h(`p.callout.${isLate ? "bad" : ""}`, {}, why.summary),
    h(
      "ul",
      {},
      why.causes.map(({ cause, seconds }) =>
        h(
          "li.share",
          {},
          h("span", {}, TIME_USES[cause] ?? cause),
          h("progress", { value: seconds / whole, "aria-hidden": "true" }),
          h("span", {}, span(seconds)),
        ),
      ),
    ),
    h(
      "details",
      {},
      h("summary", {}, "Step by step"),
      h(
        "ol",
        {},
        why.chain.slice(0, 200).map(({ text }) => h("li", {}, text)),
      ),
    ),
  ];
}

/** @param {Step} step @param {boolean} isSelected @param {Schedule} schedule @param {SiteClock} clock */
function routeLine(step, isSelected, { rows }, clock) {
  const { operation, machine, start, end, pinned } = step;
  /** @param {string} label @param {string} action */
  const control = (label, action) =>
    h(
      "button.button",
      {
        type: "button",
        "data-do": action,
        "data-on": operation,
        "aria-label": `${label} operation ${operation}`,
      },
      label,
    );
  return h(
    `div.item.${isSelected ? "current" : ""}`,
    {},
    h(
      "div.row",
      {},
      h("strong.grow", {}, `${operation} ${step.name ?? ""}`),
      pinned && chip("accent", "pin", "Pinned"),
      chip(...STATES[step.state], sentence(step.state)),
    ),
    h(
      "div.row",
      {},
      h(
        "span.grow",
        {},
        machine !== undefined && link("machine", rows[machine].lane.machine),
        start !== undefined &&
          end !== undefined &&
          h("small", {}, ` ${clock.brief(start)} – ${clock.brief(end)}`),
      ),
      isMovable(step) && [pinned && control("Unpin", "unpin"), control("Pin", "pin")],
    ),
  );
}

/**
 * @param {Order} order @param {string | undefined} operation The selected one.
 * @param {Explanation | undefined} why @param {Schedule} schedule @param {SiteClock} clock
 */
export const orderDetails = (order, operation, why, schedule, clock) => [
  head(order.order, orderChip(order)),
  body(
    pairs([
      ["Product", order.product],
      ["Quantity", order.quantity.toLocaleString("en")],
      ["Due", order.due !== undefined && clock.full(order.due)],
      ["Complete", order.completion !== undefined && clock.full(order.completion)],
      ["Priority", `${order.weight}`],
      ["Note", order.note],
    ]),
    reasons(order, why),
    h("h3", {}, "Route"),
    list(order.operations, (step) =>
      routeLine(step, step.operation === operation, schedule, clock),
    ),
  ),
  order.state !== "finished" &&
    h(
      "div.foot.row.wrap",
      {},
      isLive(order) && button("Rush", "rush"),
      ["held", "cancelled"].includes(order.state)
        ? button("Resume", "resume")
        : button("Hold", "hold"),
      isLive(order) && button("Cancel order", "cancel", undefined, "danger"),
    ),
];

/** @param {Row} row @param {Schedule} schedule @param {SiteClock} clock */
export function machineDetails({ lane, bars, failure }, schedule, clock) {
  const load = schedule.plan.machines.find((each) => each.machine === lane.machine);
  const id = encodeURIComponent(lane.machine);
  return [
    head(lane.machine, failure ? chip("bad", "warning", "Down") : chip("good", "check", "Up")),
    body(
      pairs([
        ["Name", lane.name],
        ["Work ahead", load && `${span(load.load)}, ${percent(load.utilisation)} loaded`],
        ["Down since", failure && clock.full(failure.start)],
        ["Reason", failure?.reason],
        ["Expected back", failure && (failure.end ? clock.full(failure.end) : "Not known")],
      ]),
      h(
        "p.row",
        {},
        h("a", { href: `/terminal/${id}` }, "Open its terminal"),
        h("a", { href: `/print?machine=${id}` }, "Print its list"),
      ),
      h("h3", {}, "Maintenance"),
      list(
        lane.maintenance.filter((each) => each.end > clock.now()).sort((a, b) => a.start - b.start),
        (each) =>
          h(
            "div.item",
            {},
            h(
              "div.row",
              {},
              h("strong.grow", {}, each.maintenance),
              button("Call off", "callOff", each.maintenance),
            ),
            h("small", {}, `${clock.full(each.start)} – ${clock.brief(each.end)}`),
          ),
        "None is planned.",
      ),
      h("h3", {}, "Its list"),
      list(
        bars.filter((bar) => bar.step.state !== "finished"),
        ({ order, step, start }) =>
          h(
            "button.item",
            { type: "button", "data-do": "order", "data-on": order.order },
            h(
              "span.row",
              {},
              h("strong.grow.clip", {}, order.order),
              chip(...STATES[step.state], sentence(step.state)),
            ),
            h("small", {}, `${clock.brief(start)} · ${step.operation} ${step.name ?? ""}`),
          ),
        "Nothing is planned.",
      ),
    ),
    h(
      "div.foot.row.wrap",
      {},
      button("Plan maintenance", "maintain"),
      failure
        ? [button("Change estimate", "down"), button("Mark up", "up")]
        : button("Mark down", "down", undefined, "danger"),
    ),
  ];
}
