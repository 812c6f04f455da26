// Small pieces that the board's panels share.

import { span } from "../shared/clock.js";
import { chip, h, icon } from "../shared/dom.js";
import { lateness } from "../shared/schedule.js";
import { figure, say } from "../shared/words.js";

/** @import { Content } from "../shared/dom.js" */
/** @import { Order } from "../shared/types.js" */

/** More lines at once would slow the page. */
const PAGE = 50;

/** By the name of a list, how many of its lines the planner has asked for. @type {Map<string, number>} */
const lengths = new Map();

/** @param {number} number @param {string} noun A literal, as for `say`. */
export const count = (number, noun) =>
  say(`{count} ${noun}${number === 1 ? "" : "s"}`, { count: number });

/** @param {string} text */
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @param {string} label @param {string} action @param {string} [subject] */
export const button = (label, action, subject, style = "") =>
  h(`button.button.${style}`, { type: "button", "data-do": action, "data-on": subject }, label);

/** An id that leads to its details. @param {"order" | "machine" | "resource"} kind @param {string} id */
export const link = (kind, id, name = id) =>
  h("button.name", { type: "button", "data-do": kind, "data-on": id }, name);

/** @param {string} label @param {string} action @param {string} subject @param {boolean} isOn */
export const toggle = (label, action, subject, isOn) =>
  h(
    "button.button",
    { type: "button", "data-do": action, "data-on": subject, "aria-pressed": `${isOn}` },
    label,
  );

/** @param {Record<string, string>} names @param {string} action @param {string} chosen */
export const tabs = (names, action, chosen) =>
  Object.entries(names).map(([key, name]) =>
    h(
      "button",
      { type: "button", "aria-pressed": `${key === chosen}`, "data-do": action, "data-on": key },
      name,
    ),
  );

/** @param {number} share */
export const percent = (share) => say("{share}%", { share: Math.round(100 * share) });

/** @param {string} title @param {Content} [status] */
export const head = (title, status) =>
  h(
    "div.head.row",
    {},
    h("h2.grow", { id: "details", tabindex: -1 }, title),
    status,
    h(
      "button.button.quiet",
      { type: "button", "data-do": "close", "aria-label": say("Close") },
      icon("cross"),
    ),
  );

/** @param {Content[]} content */
export const body = (...content) => h("div.body", { tabindex: 0 }, ...content);

/** @param {string} name */
export const lengthen = (name) => lengths.set(name, 2 * (lengths.get(name) ?? PAGE));

/** @param {number} hidden @param {string} [name] */
const moreButton = (hidden, name) =>
  button(say("Show more ({count})", { count: figure(hidden) }), name ? "more" : "", name, "more");

/** The lines of a long list that are asked for so far, and a button for more.
 * @template T @param {string} name @param {T[]} items */
export function page(name, items) {
  const shown = items.slice(0, lengths.get(name) ?? PAGE);
  return {
    shown,
    more: shown.length < items.length && moreButton(items.length - shown.length, name),
  };
}

/**
 * @template T @param {T[]} items @param {(item: T) => Content} line @param {string} [ifEmpty]
 * @param {string} [name] A list that is drawn again and again keeps its length under this.
 */
export function list(items, line, ifEmpty, name) {
  if (!items.length) return ifEmpty && h("p.muted", {}, ifEmpty);
  /** @param {T[]} shown @param {HTMLElement | false} more */
  const lines = (shown, more) => [
    ...shown.map((item) => h("li", {}, line(item))),
    ...(more ? [h("li", {}, more)] : []),
  ];
  if (name) {
    const { shown, more } = page(name, items);
    return h("ul.list", {}, lines(shown, more));
  }
  /** @param {number} from @returns {HTMLElement[]} */
  const rest = (from) => {
    const to = 2 * from || PAGE;
    const more = to < items.length && moreButton(items.length - to);
    if (more) more.onclick = () => more.parentElement?.replaceWith(...rest(to));
    return lines(items.slice(from, to), more);
  };
  return h("ul.list", {}, rest(0));
}

/**
 * @template T @param {string} name Says what it holds. @param {T[]} items
 * @param {[Content, (item: T) => Content, ...string[]][]} columns Each one's heading, cell and classes.
 */
export function table(name, items, columns) {
  const { shown, more } = page(name, items);
  /** @param {string} tag @param {(column: typeof columns[0]) => Content} content */
  const row = (tag, content) =>
    h(
      "tr",
      {},
      columns.map((column) => h([tag, ...column.slice(2)].join("."), {}, content(column))),
    );
  return h(
    "div.table",
    { tabindex: 0, role: "group", "aria-label": name },
    h(
      "table",
      {},
      h(
        "thead",
        {},
        row("th", ([heading]) => heading),
      ),
      h(
        "tbody",
        {},
        shown.map((item) => row("td", ([, cell]) => cell(item))),
      ),
    ),
    more,
  );
}

/** @param {[string, Content][]} facts */
export const pairs = (facts) =>
  h(
    "dl.pairs",
    {},
    facts.map(([name, value]) =>
      value && `${value}` ? [h("dt", {}, name), h("dd", {}, value)] : [],
    ),
  );

/** @param {number} length */
export const lateBy = (length) => say("{time} late", { time: span(length) });

/** @param {Order} order */
export const rushChip = (order) => order.rush && chip("accent", "up", say("Rush"));

/** @param {Order} order */
export function orderChip(order) {
  if (order.state === "held") return chip("warn", "pause", say("Held"));
  if (order.state === "blocked") return chip("warn", "blocked", say("Blocked"));
  if (order.state === "cancelled") return chip("", "cross", say("Cancelled"));
  if (order.state === "finished") return chip("", "check", say("Finished"));
  if (lateness(order) > 0) return chip("bad", "warning", lateBy(lateness(order)));
  return chip("good", "check", order.due ? say("On time") : say("Planned"));
}
