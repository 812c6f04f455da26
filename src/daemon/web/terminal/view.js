// What the terminal shows.

import { seconds, span } from "../shared/clock.js";
import { chip, h, icon } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { keyOf, timeLeft } from "./reports.js";

/** @import { SiteClock } from "../shared/clock.js" */
/** @import { IconName } from "../shared/dom.js" */
/** @import { Card, Down, Site, Station } from "../shared/types.js" */
/** @import { Changes } from "./changes.js" */
/** @typedef {{age?: number, waiting: number, canSave: boolean}} Link It has an age while it is lost. */

/** @param {number} length */
export const lasting = (length) => span(length, t("units").split(" "));

/** @param {string} action @param {IconName} sign @param {string} [style] @param {string} [subject] */
export const button = (action, sign, style = "", subject) =>
  h(
    `button.button.${style}`,
    { type: "button", "data-do": action, "data-on": subject },
    icon(sign),
    t(`do.${action}`),
  );

/** @param {{operation: string, name?: string}} step */
const stepName = ({ operation, name }) => name ?? t("operation", { operation });

/** @param {[string, string | undefined | false][]} facts */
const factList = (facts) =>
  h(
    "dl.facts",
    {},
    facts.map(([name, value]) => value && h("div", {}, h("dt", {}, t(name)), h("dd", {}, value))),
  );

/** @param {string} text */
const headline = (text) => h(`p.order.${text.length > 16 ? "long" : ""}`, {}, text);

/** @param {Card} card */
const stateChip = ({ state }) =>
  state === "waiting"
    ? chip("", "clock", t("state.waiting"))
    : chip("good", state === "ready" ? "check" : "play", t(`state.${state}`));

/** What to know before starting. @param {Card} card @param {SiteClock} clock */
function remarks(card, clock, longestNote = Infinity) {
  const { setup, family, note, due } = card;
  const awaited = card.awaits.map((each) =>
    each.machine
      ? t("waits.on", { operation: stepName(each), machine: each.machine })
      : stepName(each),
  );
  const isSetUp = card.state === "running" && clock.now() > seconds(card.start) + setup;
  const chips = [
    due && seconds(due) < seconds(card.end) && chip("bad", "warning", t("late")),
    setup > 0 &&
      !isSetUp &&
      chip(
        "accent",
        "swap",
        t(family ? "changeover.to" : "changeover", { family: family ?? "", time: lasting(setup) }),
      ),
    awaited.length > 0 && chip("", "clock", t("waits.for", { what: awaited.join(", ") })),
    card.ready_at &&
      chip("", "clock", t("waits.until", { time: clock.brief(seconds(card.ready_at)) })),
    note &&
      chip("warn", "note", note.length > longestNote ? `${note.slice(0, longestNote)}…` : note),
  ];
  return chips.some(Boolean) && h("span.row.wrap", {}, chips);
}

/** An entry in full. @param {Card} card @param {SiteClock} clock */
export function job(card, clock) {
  const { completed, quantity } = card;
  return h(
    "div.job",
    { tabindex: 0 },
    headline(card.order),
    h("p.step", {}, stepName(card)),
    factList([
      ["product", card.product],
      [
        "quantity",
        completed ? t("quantity.of", { completed, quantity }) : t("quantity.units", { quantity }),
      ],
      ["due", card.due && clock.brief(seconds(card.due))],
      ["takes", card.state !== "running" && lasting(card.left)],
    ]),
    remarks(card, clock),
  );
}

/** @param {Card} card @param {SiteClock} clock */
function runningNow(card, clock) {
  const [left, key] = [timeLeft(card, clock.now()), keyOf(card)];
  const share = card.whole > 0 ? Math.max(0, 1 - left / card.whole) : 1;
  return h(
    "section.now.panel.running",
    { "aria-labelledby": "now" },
    h("div.row", {}, h("h2.grow", { id: "now" }, t("now.running")), stateChip(card)),
    job(card, clock),
    h(
      "div",
      {},
      h(
        "p.row",
        {},
        h(
          "strong.left.grow",
          {},
          left > 0 ? t("now.left", { time: lasting(left) }) : t("now.overrun"),
        ),
        left > 0 &&
          h("span.ends.muted", {}, t("now.ends", { time: clock.brief(seconds(card.end)) })),
      ),
      h("progress", { value: share.toFixed(3), "aria-label": t("now.progress") }),
    ),
    h(
      "div.actions",
      {},
      button("quantity", "count", "", key),
      button("interrupt", "pause", "", key),
      button("finish", "check", "primary", key),
    ),
  );
}

/** @param {Card | undefined} card @param {SiteClock} clock */
const idleNow = (card, clock) =>
  h(
    "section.now.panel",
    { "aria-labelledby": "now" },
    h("div.row", {}, h("h2.grow", { id: "now" }, t("now.next")), card && stateChip(card)),
    card
      ? job(card, clock)
      : h("div.job", {}, headline(t("now.nothing")), h("p.ends.muted", {}, t("now.nothing.more"))),
    card && h("div.actions", {}, button("start", "play", "go", keyOf(card))),
  );

/** @param {Down} down @param {SiteClock} clock */
const downNow = ({ since, until, reason }, clock) =>
  h(
    "section.now.panel.down",
    { "aria-labelledby": "now" },
    h(
      "div.row",
      {},
      h("h2.grow", { id: "now" }, t("machine")),
      chip("bad", "warning", t("state.down")),
    ),
    h(
      "div.job",
      { tabindex: 0 },
      headline(t("down.title")),
      reason && h("p.step", {}, reason),
      factList([
        ["down.since", clock.brief(seconds(since))],
        ["down.until", until ? clock.brief(seconds(until)) : t("down.unknown")],
      ]),
    ),
    h("div.actions", {}, button("up", "check", "go")),
  );

/** @param {Card} card @param {SiteClock} clock @param {Changes} changes */
function nextCard(card, clock, changes) {
  const kind = changes.kindOf(card);
  const facts = [
    card.product,
    t("quantity.units", { quantity: card.quantity }),
    card.due && t("due.at", { time: clock.brief(seconds(card.due)) }),
  ];
  return h(
    "li",
    {},
    h(
      `button.card.panel.${kind ? "changed" : ""}`,
      { type: "button", "data-do": "open", "data-on": keyOf(card) },
      h(
        "span.row",
        {},
        h("strong.grow.clip", {}, card.order),
        kind && chip("accent", kind === "added" ? "plus" : "up", t(`badge.${kind}`)),
        stateChip(card),
      ),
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

/** @param {Station} station @param {SiteClock} clock @param {Link} link */
function header(station, clock, { age, waiting, canSave }) {
  const kept =
    waiting > 0 &&
    ` ${t("link.waiting", { count: waiting })}${canSave ? "" : ` ${t("link.unsaved")}`}`;
  return h(
    `header.${age === undefined ? "" : "lost"}`,
    {},
    h("h1.grow.clip", {}, station.machine, station.name && h("small", {}, ` ${station.name}`)),
    age === undefined
      ? h("p.link", {}, kept ? chip("warn", "clock", kept) : chip("good", "link", t("link.live")))
      : h(
          "p.link.row",
          {},
          icon("warning"),
          h(
            "span",
            {},
            h("strong", { role: "alert" }, t("link.lost")),
            t("link.age", { age: lasting(age) }),
            kept,
          ),
        ),
    h("time", {}, clock.timeOfDay(clock.now())),
    h(
      "button.button.quiet",
      { id: "theme", type: "button", "aria-label": t("theme") },
      icon("contrast"),
    ),
  );
}

/** @param {Station} station @param {Changes} changes @param {string} [undoable] */
function footer(station, changes, undoable) {
  const news = changes.inWords();
  return h(
    "footer",
    {},
    h(
      `div.notice.${news ? "changed" : ""}`,
      { role: "status" },
      news
        ? [h("p.grow", {}, h("strong", {}, news.why), ` ${news.what}`), button("ok", "check")]
        : h("p.muted", {}, t("find.hint")),
    ),
    h(
      "button.button",
      { type: "button", "data-do": "undo", disabled: !undoable },
      icon("undo"),
      h("span.clip", {}, t("do.undo"), undoable && h("small.clip", {}, ` ${undoable}`)),
    ),
    button("find", "barcode", "narrow"),
    station.down ? button("estimate", "clock") : button("down", "warning", "danger"),
  );
}

/** @param {Station} station @param {SiteClock} clock @param {Link} link @param {Changes} changes @param {string} [undoable] */
export function screen(station, clock, link, changes, undoable) {
  const { down, entries } = station;
  const inState = (/** @type {string} */ state) => entries.find((card) => card.state === state);
  const first = down ? undefined : (inState("running") ?? inState("ready") ?? entries[0]);
  const [next, more] = [entries.filter((card) => card !== first), station.total - entries.length];
  return [
    header(station, clock, link),
    h(
      "main",
      {},
      down
        ? downNow(down, clock)
        : first?.state === "running"
          ? runningNow(first, clock)
          : idleNow(first, clock),
      h(
        "section.next",
        { "aria-labelledby": "next" },
        h("h2", { id: "next" }, t("next")),
        next.length
          ? h(
              "ol",
              {},
              next.map((card) => nextCard(card, clock, changes)),
              more > 0 && h("li.muted", {}, t("next.more", { count: more })),
            )
          : h("p.muted", {}, t("next.none")),
      ),
    ),
    footer(station, changes, undoable),
  ];
}

/** @param {Site} site @param {string} wanted */
export const machineChoice = ({ machines }, wanted) =>
  h(
    "main",
    {},
    h("h1", {}, t("choose")),
    wanted && h("p", {}, t("choose.unknown", { machine: wanted })),
    !machines.length && h("p", {}, t("choose.none")),
    h(
      "div.choices",
      {},
      machines.map(({ machine, name }) =>
        h(
          "a.button",
          { href: `/terminal/${encodeURIComponent(machine)}${location.search}` },
          machine,
          name && h("small", {}, name),
        ),
      ),
    ),
  );
