// One entry of a list, in full or as a card.

import { MINUTE, seconds, span } from "../shared/clock.js";
import { chip, h, icon } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { keyOf } from "./reports.js";

/** @import { SiteClock } from "../shared/clock.js" */
/** @import { Content } from "../shared/dom.js" */
/** @import { Card } from "../shared/types.js" */

/** @param {{operation: string, name?: string}} step */
export const stepName = ({ operation, name }) => name ?? t("operation", { operation });

/** @param {[string, string | undefined | false][]} facts */
export const factList = (facts) =>
  h(
    "dl.facts",
    {},
    facts.map(([name, value]) => value && h("div", {}, h("dt", {}, t(name)), h("dd", {}, value))),
  );

/** @param {string} text */
export const headline = (text) => h(`p.order.${text.length > 16 ? "long" : ""}`, {}, text);

/** @param {Card} card */
export const stateChip = ({ state }) =>
  state === "waiting"
    ? chip("", "clock", t("state.waiting"))
    : chip("good", state === "ready" ? "check" : "play", t(`state.${state}`));

/** @param {Card} card */
export const countOf = ({ completed, quantity }) =>
  completed ? t("quantity.of", { completed, quantity }) : t("quantity.units", { quantity });

/** @param {{reason?: string}} hold */
export const holdBanner = ({ reason }) =>
  h(
    "span.hold.row",
    { role: "alert" },
    icon("blocked"),
    h("span", {}, h("b", {}, t("held")), ` ${reason ?? ""}`),
  );

/** Who and what it needs. A relief is named with the time at which they take over.
 * @param {Card} card @param {SiteClock} clock */
const crewChips = ({ crew = [], start }, clock) =>
  crew.map(({ resource, name = resource, kind, start: from }) =>
    chip(
      "accent",
      kind,
      seconds(from) > Math.max(seconds(start), clock.now())
        ? t("crew.from", { name, time: clock.brief(seconds(from)) })
        : name,
    ),
  );

/** What to know before starting. @param {Card} card @param {SiteClock} clock */
function remarks(card, clock, longestNote = Infinity) {
  const { setup, family, note, due } = card;
  const awaited = card.awaits.map((each) =>
    each.machine
      ? t("waits.on", { operation: stepName(each), machine: each.machine })
      : stepName(each),
  );
  awaited.push(...(card.waiting_for_orders ?? []).map((order) => t("waits.order", { order })));
  const material = card.waiting_for_materials?.join(", ");
  const time = card.materials_at && clock.brief(seconds(card.materials_at));
  const isSetUp = card.state === "running" && clock.now() > seconds(card.start) + setup;
  const chips = [
    due && seconds(due) < seconds(card.end) && chip("bad", "warning", t("late")),
    setup > 0 &&
      !isSetUp &&
      chip(
        "accent",
        "swap",
        t(family ? "changeover.to" : "changeover", { family: family ?? "", time: span(setup) }),
      ),
    awaited.length > 0 && chip("", "clock", t("waits.for", { what: awaited.join(", ") })),
    material &&
      chip("warn", "box", t(time ? "waits.material.until" : "waits.material", { material, time })),
    ...crewChips(card, clock),
    card.ready_at &&
      chip("", "clock", t("waits.until", { time: clock.brief(seconds(card.ready_at)) })),
    note &&
      chip("warn", "note", note.length > longestNote ? `${note.slice(0, longestNote)}…` : note),
  ];
  return chips.some(Boolean) && h("span.row.wrap", {}, chips);
}

/** An entry in full. @param {Card} card @param {SiteClock} clock */
export function job(card, clock) {
  return h(
    "div.job",
    { tabindex: 0 },
    card.held && holdBanner(card.held),
    headline(card.order),
    h("p.step", {}, stepName(card)),
    factList([
      ["product", card.product],
      ["quantity", countOf(card)],
      ["scrap", Boolean(card.scrap) && t("quantity.units", { quantity: card.scrap })],
      ["due", card.due && clock.due(seconds(card.due), true)],
      ["start", seconds(card.start) > clock.now() + 5 * MINUTE && clock.brief(seconds(card.start))],
      ["takes", card.state !== "running" && span(card.left)],
    ]),
    remarks(card, clock),
  );
}

/** @param {Card} card @param {SiteClock} clock @param {Content} badges @param {boolean} isChanged */
export function listCard(card, clock, badges, isChanged = false) {
  const facts = [
    card.product,
    countOf(card),
    card.due && t("due.at", { time: clock.due(seconds(card.due), true) }),
  ];
  return h(
    "li",
    {},
    h(
      `button.card.panel.${isChanged ? "changed" : ""}`,
      { type: "button", "data-do": "open", "data-on": keyOf(card) },
      h("span.row.wrap", {}, h("strong.clip", {}, card.order), badges, stateChip(card)),
      card.held && holdBanner(card.held),
      h(
        "span.row.what",
        {},
        h("b.grow.clip", {}, stepName(card)),
        h("span.muted", {}, clock.brief(seconds(card.start))),
      ),
      h("span.what.muted", {}, facts.filter(Boolean).join(" · ")),
      remarks(card, clock, 80),
    ),
  );
}
