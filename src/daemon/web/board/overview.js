// The plan at a glance: its figures, its troubles, its load, and what has happened.

import { seconds, span } from "../shared/clock.js";
import { chip, h, icon } from "../shared/dom.js";
import { faultLines } from "./connections.js";
import { body, button, count, head, link, list, orderChip, sentence } from "./parts.js";

/** @import { SiteClock } from "../shared/clock.js" */
/** @import { Content, IconName } from "../shared/dom.js" */
/** @import { Schedule } from "../shared/schedule.js" */
/** @import { Alert, Change, Connections, FeedItem, Order } from "../shared/types.js" */

/** The list is made anew at each key. The chart shows all that match. */
const RESULTS_SHOWN = 15;
/** @type {Record<string, [string, IconName, string]>} */
const ALERTS = {
  "order.late": ["bad", "warning", "Late"],
  "order.blocked": ["warn", "blocked", "Blocked"],
  "order.on_time": ["good", "check", "On time again"],
  "operation.overrun": ["warn", "clock", "Overrun"],
  "repair.overdue": ["bad", "clock", "Repair overdue"],
};

/** @param {number} share */
export const percent = (share) => `${Math.round(100 * share)}%`;

/** @param {Schedule} schedule @param {SiteClock} clock */
export function figures({ plan, live, rows }, clock) {
  const { kpis, bottleneck } = plan;
  const busiest = plan.machines.find((each) => each.machine === bottleneck);
  const down = rows.filter((row) => row.failure).length;
  /** @param {string} name @param {string} value @param {string} remark */
  const figure = (name, value, remark, isBad = false) =>
    h(
      "div",
      {},
      h("dt", {}, name),
      h(
        `dd.${isBad ? "worse" : ""}`,
        {},
        value,
        isBad && icon("warning"),
        h("small", {}, ` ${remark}`),
      ),
    );
  return [
    figure(
      "Late orders",
      `${kpis.late_orders}`,
      `of ${live.length.toLocaleString("en")} open`,
      kpis.late_orders > 0,
    ),
    figure(
      "Blocked orders",
      `${kpis.blocked_orders}`,
      `${count(down, "machine")} down`,
      kpis.blocked_orders > 0,
    ),
    figure("Tardiness", span(kpis.weighted_tardiness), "weighted by priority"),
    figure("All done in", span(kpis.makespan), clock.full(seconds(plan.time) + kpis.makespan)),
    figure(
      "Setup time",
      span(kpis.setup_time),
      kpis.energy ? `${Math.round(kpis.energy).toLocaleString("en")} kWh planned` : "in the plan",
    ),
    figure(
      "Bottleneck",
      bottleneck ?? "None",
      busiest ? `${percent(busiest.utilisation)} loaded` : "no work planned",
    ),
  ];
}

/** @param {Order} order @param {SiteClock} clock */
function orderLine(order, clock) {
  const times = [
    order.due && `due ${clock.brief(order.due)}`,
    order.completion && `done ${clock.brief(order.completion)}`,
  ];
  return h(
    "button.item",
    { type: "button", "data-do": "order", "data-on": order.order },
    h("span.row", {}, h("strong.grow.clip", {}, order.order), orderChip(order)),
    h(
      "small",
      {},
      order.reason ? sentence(order.reason) : [order.product, ...times].filter(Boolean).join(" · "),
    ),
  );
}

/** @param {Schedule} schedule @param {SiteClock} clock */
function orders({ late, blocked, live }, clock) {
  const troubled = new Set([...late, ...blocked]);
  const others = live
    .filter((order) => !troubled.has(order))
    .sort((a, b) => (a.completion ?? 0) - (b.completion ?? 0));
  /** @param {string} title @param {Order[]} group */
  const section = (title, group) =>
    group.length > 0 && [
      h("h3", {}, `${title} (${group.length})`),
      list(group, (order) => orderLine(order, clock)),
    ];
  return [
    !troubled.size && h("p.callout", {}, "No order is late or blocked."),
    section("Blocked", blocked),
    section("Late", late),
    section("On time", others),
  ];
}

/** @param {Schedule} schedule */
function load(schedule) {
  const { machines, bottleneck } = schedule.plan;
  const line = (/** @type {typeof machines[0]} */ { machine, load, utilisation }) =>
    h(
      "button.item",
      { type: "button", "data-do": "machine", "data-on": machine },
      h(
        "span.row",
        {},
        h("strong.grow.clip", {}, machine),
        schedule.rowOf(machine)?.failure && chip("bad", "warning", "Down"),
        machine === bottleneck && chip("warn", "up", "Bottleneck"),
        h("small", {}, `${span(load)} · ${percent(utilisation)}`),
      ),
      h(`progress.${machine === bottleneck ? "warn" : ""}`, {
        value: utilisation,
        "aria-hidden": "true",
      }),
    );
  return [
    h("p.muted", {}, "Work ahead, and its share of each machine's open time until the plan ends."),
    list(
      [...machines].sort((a, b) => b.utilisation - a.utilisation),
      line,
    ),
    h("p", {}, button("Add machine", "addMachine")),
  ];
}

/** @param {Alert} alert @returns {Content[]} */
function alertLines({ kind, message, order, machine }) {
  const [tone, sign, name] = ALERTS[kind] ?? ["", "warning", kind];
  return [
    [chip(tone, sign, name), order ? link("order", order) : machine && link("machine", machine)],
    h("p", {}, message),
  ];
}

/** @param {Change} change @returns {Content[]} */
function changeLines({ by, cause, moved, moved_count }) {
  const moves = moved.map(({ order, operation, kind, from, to }) => {
    const fate = {
      reassigned: `from ${from} to ${to}`,
      overtaken: `later on ${from}`,
      blocked: `blocked, was on ${from}`,
    }[kind];
    return h("li", {}, link("order", order), `/${operation} ${fate}`);
  });
  const more =
    moved_count > moved.length && h("li.muted", {}, `and ${moved_count - moved.length} more`);
  return [
    chip("accent", "swap", by === "search" ? "Improved" : "Replanned"),
    h("p", {}, `Because ${cause.text}`),
    h(
      "details",
      {},
      h("summary", {}, `${count(moved_count, "operation")} moved`),
      h("ul", {}, moves, more),
    ),
  ];
}

/** @param {NonNullable<FeedItem["event"]>} event @returns {Content[]} */
function eventLines({ type, text, receipt }) {
  const { status, reason, warnings = [], topic, id } = receipt;
  const origin = [id && `id ${id}`, topic ?? "over HTTP"].filter(Boolean).join(" · ");
  return [
    status === "accepted"
      ? h("small", {}, type)
      : chip(status === "stale" ? "warn" : "bad", "cross", sentence(status)),
    text && h("p", {}, status === "accepted" ? text : `Not taken: ${text}`),
    reason && [h("p.worse", {}, reason), h("small", {}, origin)],
    warnings.map((warning) => h("small", {}, `Warning: ${warning}`)),
  ];
}

/** @param {FeedItem} item @param {SiteClock} clock */
function feedLine({ time, alert, change, event }, clock) {
  const [title, ...rest] = alert
    ? alertLines(alert)
    : change
      ? changeLines(change)
      : event
        ? eventLines(event)
        : [];
  return h(
    "div.item",
    {},
    h("div.row", {}, h("span.row.grow", {}, title), h("time", {}, clock.brief(seconds(time)))),
    ...rest,
  );
}

/** The floor's everyday reports, which would bury the rest. @param {FeedItem} item */
export const isRoutine = ({ event }) =>
  event?.receipt.status === "accepted" &&
  /^operation\.(started|progress|finished)$/.test(event.type ?? "");

/**
 * @param {Schedule} schedule @param {SiteClock} clock @param {FeedItem[]} feed Newest first.
 * @param {{tab: string, showsReports: boolean, faulty: Connections}} choices
 */
export function overview(schedule, clock, feed, { tab, showsReports, faulty }) {
  const line = (/** @type {FeedItem} */ item) => feedLine(item, clock);
  /** @type {Record<string, () => Content[]>} */
  const tabs = {
    Orders: () => orders(schedule, clock),
    Load: () => load(schedule),
    Alerts: () => [
      faultLines(faulty, schedule, clock),
      list(
        feed.filter((item) => item.alert),
        line,
        "The plan has raised no alert since the daemon started.",
      ),
    ],
    Feed: () => [
      h(
        "p",
        {},
        button(
          showsReports ? "Hide the floor's reports" : "Show the floor's reports too",
          "reports",
        ),
      ),
      list(
        feed.filter((item) => !item.alert && (showsReports || !isRoutine(item))),
        line,
        "No events since the daemon started.",
      ),
    ],
  };
  return [
    h(
      "div.tabs",
      {},
      Object.keys(tabs).map((name) =>
        h(
          "button",
          { type: "button", "aria-pressed": `${name === tab}`, "data-do": "tab", "data-on": name },
          name,
        ),
      ),
    ),
    body(h("h2.unseen", {}, tab), ...tabs[tab]()),
  ];
}

/** @param {Order[]} found @param {SiteClock} clock */
export const searchResults = (found, clock) => [
  head(`${count(found.length, "order")} found`),
  body(
    list(
      found,
      (order) => orderLine(order, clock),
      "Search looks at order numbers, products and notes.",
      RESULTS_SHOWN,
    ),
  ),
];
