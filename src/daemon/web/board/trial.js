// A what-if: changes tried on a copy of the plan, and how that copy compares with the live one.

import { post } from "../shared/api.js";
import { seconds, span } from "../shared/clock.js";
import { chip, h } from "../shared/dom.js";
import { Schedule } from "../shared/schedule.js";
import { body, button, count, link, list } from "./parts.js";

/** @import { SiteClock } from "../shared/clock.js" */
/** @import { Bar } from "../shared/schedule.js" */
/** @import { Kpis, OrderShift, ShopEvent, Step, WhatIf } from "../shared/types.js" */

/**
 * @typedef {{text: string, event: ShopEvent}} Proposal
 * @typedef {{proposals: Proposal[], answer: WhatIf, schedule: Schedule, changed: Set<Step>}} Trial
 */

/** The daemon searches for a minute at most. */
const PATIENCE = 75_000;
/** @type {[string, keyof Kpis, (value: number) => string][]} */
const FIGURES = [
  ["Late orders", "late_orders", String],
  ["Blocked orders", "blocked_orders", String],
  ["Tardiness", "weighted_tardiness", span],
  ["All done in", "makespan", span],
  ["Setup time", "setup_time", span],
];

/** @param {Proposal[]} proposals @param {Schedule} live @returns {Promise<Trial>} */
export async function tryOut(proposals, live) {
  /** @type {WhatIf} */
  const answer = await post(
    "what-if?board=true",
    proposals.map(({ event }) => event),
    PATIENCE,
  );
  const schedule = new Schedule(answer.board);
  const isChanged = (/** @type {Bar} */ { order, step, row }) => {
    const before = live.orders
      .get(order.order)
      ?.operations.find((each) => each.operation === step.operation);
    return live.rows[before?.machine ?? -1]?.lane.machine !== schedule.rows[row].lane.machine;
  };
  const changed = schedule.rows.flatMap((row) => row.bars.filter(isChanged).map((bar) => bar.step));
  return { proposals, answer, schedule, changed: new Set(changed) };
}

/** @param {WhatIf} answer */
const comparison = ({ before, after }) =>
  h(
    "table",
    {},
    h(
      "thead",
      {},
      h(
        "tr",
        {},
        ["Figure", "Live", "What-if"].map((name) => h("th", { scope: "col" }, name)),
      ),
    ),
    h(
      "tbody",
      {},
      FIGURES.map(([name, key, write]) => {
        const trend =
          write(after[key]) === write(before[key]) ? 0 : Math.sign(after[key] - before[key]);
        return h(
          "tr",
          {},
          h("th", { scope: "row" }, name),
          h("td", {}, write(before[key])),
          h(
            `td.${["better", "", "worse"][trend + 1]}`,
            {},
            `${["↓ ", "", "↑ "][trend + 1]}${write(after[key])}`,
          ),
        );
      }),
    ),
  );

/** @param {Trial} trial @param {Schedule} live @param {SiteClock} clock @param {boolean} isBusy */
export function trialDetails({ proposals, answer, schedule }, live, clock, isBusy) {
  /** @param {string} title @param {OrderShift[]} shifts */
  const group = (title, shifts) =>
    shifts.length > 0 && [
      h("h3", {}, `${title} (${shifts.length})`),
      list(shifts, ({ order, lateness }) =>
        h(
          "div.item",
          {},
          h(
            "div.row",
            {},
            h("span.grow", {}, link("order", order)),
            lateness > 0 && chip("bad", "warning", `${span(lateness)} late`),
          ),
        ),
      ),
    ];
  const promises = answer.new_orders.map(({ order, completion, due }) => {
    if (!completion) return h("p.callout.warn", {}, `${order} would be blocked.`);
    const late = due ? seconds(completion) - seconds(due) : 0;
    const verdict = late > 0 ? `, ${span(late)} late` : due ? ", on time" : "";
    return h(
      `p.callout.${late > 0 ? "bad" : ""}`,
      {},
      link("order", order),
      ` would be complete on ${clock.full(seconds(completion))}${verdict}.`,
    );
  });
  const newer =
    live.plan.seq -
    (schedule.plan.seq - answer.receipts.filter((receipt) => receipt.status === "accepted").length);
  return [
    h(
      "div.head.row",
      {},
      h("h2.grow", { id: "details", tabindex: -1 }, "What-if"),
      chip("accent", "clock", isBusy ? "Working…" : "Not applied yet"),
    ),
    body(
      h(
        "ul",
        {},
        proposals.map(({ text }) => h("li", {}, h("strong", {}, text))),
      ),
      promises,
      answer.receipts
        .flatMap((receipt) => receipt.warnings ?? [])
        .map((warning) => h("p.callout.warn", {}, `Warning: ${warning}`)),
      comparison(answer),
      group("Would become late", answer.become_late),
      group("Would become blocked", answer.become_blocked),
      group("Would be on time again", answer.become_on_time),
      h(
        "p.muted",
        {},
        `${count(answer.delayed_orders, "other order")} would end later, and ${answer.advanced_orders} sooner.`,
      ),
      newer > 0 &&
        h("p.muted", {}, `The live plan has taken ${count(newer, "event")} since this was tried.`),
    ),
    h(
      "div.foot.row",
      {},
      button("Apply", "apply", undefined, "primary"),
      button("Drop", "drop"),
      button("Try again", "retry"),
    ),
  ];
}
