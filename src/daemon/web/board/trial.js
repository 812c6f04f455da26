// A what-if: changes tried on a copy of the plan, and how that copy compares with the live one.

import { post } from "../shared/api.js";
import { span } from "../shared/clock.js";
import { chip, h } from "../shared/dom.js";
import { Schedule } from "../shared/schedule.js";
import { figure, say } from "../shared/words.js";
import { body, button, lateBy, link, list } from "./parts.js";

/** @import { SiteClock } from "../shared/clock.js" */
/** @import { Bar } from "../shared/schedule.js" */
/** @import { Kpis, OrderShift, Step, WhatIf } from "../shared/types.js" */
/** @import { Proposal } from "./changes/proposal.js" */

/**
 * @typedef {{proposals: Proposal[], answer: WhatIf, schedule: Schedule, changed: Set<Step>}} Trial
 */

/** The daemon searches for a minute at most. */
const PATIENCE = 75_000;
/** @returns {[string, keyof Kpis, (value: number) => string][]} */
const figures = () => [
  [say("Late orders"), "late_orders", figure],
  [say("Blocked orders"), "blocked_orders", figure],
  [say("Tardiness"), "weighted_tardiness", span],
  [say("All done in"), "makespan", span],
  [say("Setup time"), "setup_time", span],
];

/** @param {Proposal[]} proposals @param {Schedule} live @returns {Promise<Trial>} */
export async function tryOut(proposals, live) {
  /** @type {WhatIf} */
  const answer = await post(
    "what-if?board=true",
    proposals.flatMap(({ events }) => events),
    PATIENCE,
  );
  const schedule = new Schedule(answer.board);
  const isChanged = (/** @type {Bar} */ { order, step, row }) => {
    const before = live.orders
      .get(order.order)
      ?.operations.find((each) => each.operation === step.operation);
    return live.rows[before?.machine ?? -1]?.id !== schedule.rows[row].id;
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
        [say("Figure"), say("Live"), say("What-if")].map((name) => h("th", { scope: "col" }, name)),
      ),
    ),
    h(
      "tbody",
      {},
      figures().map(([name, key, write]) => {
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
      list(
        shifts,
        ({ order, lateness }) =>
          h(
            "div.item",
            {},
            h(
              "div.row",
              {},
              h("span.grow", {}, link("order", order)),
              lateness > 0 && chip("bad", "warning", lateBy(lateness)),
            ),
          ),
        "",
        title,
      ),
    ];
  // The orders that the planner changed count as much as new ones.
  const events = proposals.flatMap((proposal) => proposal.events);
  const named = new Set([...answer.new_orders, ...events].flatMap(({ order }) => order ?? []));
  const promises = [...named].slice(0, 5).map((id) => {
    const { order, completion, due, state } = schedule.orders.get(`${id}`) ?? {};
    if (!order || state === "cancelled" || state === "finished") return undefined;
    if (!completion) return h("p.callout.warn", {}, say("{order} would be blocked.", { order }));
    const late = due ? completion - due : 0;
    const verdict = late > 0 ? `, ${lateBy(late)}` : due ? `, ${say("on time")}` : "";
    const when = `${clock.full(completion)}${verdict}`;
    return h(
      `p.callout.${late > 0 ? "bad" : ""}`,
      {},
      say("{order} would be complete on {when}.", { order, when }),
    );
  });
  const newer =
    live.plan.seq -
    (schedule.plan.seq - answer.receipts.filter((receipt) => receipt.status === "accepted").length);
  return [
    h(
      "div.head.row",
      {},
      h("h2.grow", { id: "details", tabindex: -1 }, say("What-if")),
      chip("accent", "clock", isBusy ? say("Working…") : say("Not applied yet")),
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
        .map((warning) => h("p.callout.warn", {}, say("Warning: {warning}", { warning }))),
      comparison(answer),
      group(say("Would become late"), answer.become_late),
      group(say("Would become even later"), answer.become_later),
      group(say("Would become blocked"), answer.become_blocked),
      group(say("Would be on time again"), answer.become_on_time),
      h(
        "p.muted",
        {},
        say("Orders that would end later: {later}. Sooner: {sooner}.", {
          later: answer.delayed_orders,
          sooner: answer.advanced_orders,
        }),
      ),
      newer > 0 &&
        h(
          "p.muted",
          {},
          say("Events in the live plan since this was tried: {count}", { count: newer }),
        ),
    ),
    h(
      "div.foot.row",
      {},
      button(say("Apply"), "apply", undefined, "primary"),
      button(say("Drop"), "drop"),
      button(say("Try again"), "retry"),
    ),
  ];
}
