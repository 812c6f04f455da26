// Small pieces that the board's panels share.

import { span } from "../shared/clock.js";
import { chip, h, icon } from "../shared/dom.js";
import { lateness } from "../shared/schedule.js";
import { say } from "../shared/words.js";

/** @import { Content } from "../shared/dom.js" */
/** @import { Order } from "../shared/types.js" */

/** More than this many lines are no help, and would slow the page. */
const LONGEST_LIST = 100;

const NUMBERS = new Intl.NumberFormat("en");

/** @param {number} number @param {string} noun A literal, as for `say`. */
export const count = (number, noun) =>
  say(`{count} ${noun}${number === 1 ? "" : "s"}`, { count: number });

/** @param {string} text */
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @param {string} label @param {string} action @param {string} [subject] */
export const button = (label, action, subject, style = "") =>
  h(`button.button.${style}`, { type: "button", "data-do": action, "data-on": subject }, label);

/** An id that leads to its details. @param {"order" | "machine"} kind @param {string} id */
export const link = (kind, id) =>
  h("button.name", { type: "button", "data-do": kind, "data-on": id }, id);

/** @param {string} title @param {Content} [status] */
export const head = (title, status) =>
  h(
    "div.head.row",
    {},
    h("h2.grow", { id: "details", tabindex: -1 }, title),
    status,
    h(
      "button.button.quiet",
      { type: "button", "data-do": "close", "aria-label": "Close" },
      icon("cross"),
    ),
  );

/** @param {Content[]} content */
export const body = (...content) => h("div.body", { tabindex: 0 }, ...content);

/** @template T @param {T[]} items @param {(item: T) => Content} line @param {string} [ifEmpty] */
export function list(items, line, ifEmpty, most = LONGEST_LIST) {
  if (!items.length) return ifEmpty && h("p.muted", {}, ifEmpty);
  const more = items.length - most;
  return h(
    "ul.list",
    {},
    items.slice(0, most).map((item) => h("li", {}, line(item))),
    more > 0 && h("li.item.muted", {}, `and ${NUMBERS.format(more)} more`),
  );
}

/** @param {[string, string | false | undefined][]} facts */
export const pairs = (facts) =>
  h(
    "dl.pairs",
    {},
    facts.map(([name, value]) => (value ? [h("dt", {}, name), h("dd", {}, value)] : [])),
  );

/** @param {Order} order */
export function orderChip(order) {
  if (order.state === "held") return chip("warn", "pause", "Held");
  if (order.state === "blocked") return chip("warn", "blocked", "Blocked");
  if (order.state === "cancelled") return chip("", "cross", "Cancelled");
  if (order.state === "finished") return chip("", "check", "Finished");
  if (lateness(order) > 0) return chip("bad", "warning", `${span(lateness(order))} late`);
  return chip("good", "check", order.due ? "On time" : "Planned");
}
