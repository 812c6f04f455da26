// What the terminal shows.

import { seconds, span } from "../shared/clock.js";
import { chip, h, icon } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { factList, headline, job, listCard, stateChip } from "./cards.js";
import { batchOf, keyOf, startable, timeLeft } from "./reports.js";

/** @import { SiteClock } from "../shared/clock.js" */
/** @import { IconName } from "../shared/dom.js" */
/** @import { Card, Down, Site, Station } from "../shared/types.js" */
/** @import { Changes } from "./changes.js" */
/** @typedef {{age?: number, waiting: number, canSave: boolean}} Link It has an age while it is lost. */

/** @param {string} action @param {IconName} sign @param {string} [style] @param {string} [subject] */
export const button = (action, sign, style = "", subject, label = t(`do.${action}`)) =>
  h(
    `button.button.${style}`,
    { type: "button", "data-do": action, "data-on": subject },
    icon(sign),
    label,
  );

/** @param {Card[]} cards An entry, or a batch. @param {SiteClock} clock */
const contents = (cards, clock) =>
  cards.length === 1
    ? job(cards[0], clock)
    : h(
        "div.job.batch",
        {},
        h(
          "p.step",
          {},
          t("batch", { count: cards.length }),
          cards[0].family && ` · ${cards[0].family}`,
        ),
        h(
          "ol",
          {},
          cards.map((card) => listCard(card, clock, false)),
        ),
      );

/** @param {Card[]} cards @param {SiteClock} clock */
function runningNow(cards, clock) {
  const [card, isBatch] = [cards[0], cards.length > 1];
  const [left, key] = [timeLeft(card, clock.now()), keyOf(card)];
  const share = card.whole > 0 ? Math.max(0, 1 - left / card.whole) : 1;
  return h(
    `section.now.panel.running.${cards.some((each) => each.held) ? "held" : ""}`,
    { "aria-labelledby": "now" },
    h("div.row", {}, h("h2.grow", { id: "now" }, t("now.running")), stateChip(card)),
    contents(cards, clock),
    h(
      "div",
      {},
      h(
        "p.row",
        {},
        h(
          "strong.left.grow",
          {},
          left > 0 ? t("now.left", { time: span(left) }) : t("now.overrun"),
        ),
        left > 0 &&
          h("span.ends.muted", {}, t("now.ends", { time: clock.brief(seconds(card.end)) })),
      ),
      h("progress", { value: share.toFixed(3), "aria-label": t("now.progress") }),
    ),
    h(
      "div.actions",
      {},
      !isBatch && [button("quantity", "count", "", key), button("scrap", "bin", "", key)],
      button("interrupt", "pause", "", key),
      button("finish", "check", "primary", key, t(isBatch ? "do.finish.batch" : "do.finish")),
    ),
  );
}

/** @param {Card[]} cards @param {SiteClock} clock */
function idleNow(cards, clock) {
  const [card] = startable(cards);
  const label = t(cards.length > 1 ? "do.start.batch" : "do.start", {
    count: startable(cards).length,
  });
  return h(
    "section.now.panel",
    { "aria-labelledby": "now" },
    h("div.row", {}, h("h2.grow", { id: "now" }, t("now.next")), card && stateChip(card)),
    card
      ? contents(cards, clock)
      : h("div.job", {}, headline(t("now.nothing")), h("p.ends.muted", {}, t("now.nothing.more"))),
    card && h("div.actions", {}, button("start", "play", "go", keyOf(card), label)),
  );
}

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

/** @param {Card} card @param {Station} station @param {SiteClock} clock @param {Changes} changes */
function nextCard(card, station, clock, changes) {
  const [kind, count] = [changes.kindOf(card), batchOf(station, card).length];
  const badges = [
    kind && chip("accent", kind === "added" ? "plus" : "up", t(`badge.${kind}`)),
    count > 1 && chip("", "box", t("batch", { count })),
  ];
  return listCard(card, clock, badges, Boolean(kind));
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
            t("link.age", { age: span(age) }),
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
  const current = first ? batchOf(station, first) : [];
  const [next, more] = [
    entries.filter((card) => !current.includes(card)),
    station.total - entries.length,
  ];
  return [
    header(station, clock, link),
    h(
      "main",
      {},
      down
        ? downNow(down, clock)
        : first?.state === "running"
          ? runningNow(current, clock)
          : idleNow(current, clock),
      h(
        "section.next",
        { "aria-labelledby": "next" },
        h("h2", { id: "next" }, t("next")),
        next.length
          ? h(
              "ol",
              {},
              next.map((card) => nextCard(card, station, clock, changes)),
              more > 0 &&
                h("li", {}, button("more", "plus", "", undefined, t("next.more", { count: more }))),
            )
          : h("p.muted", {}, t("next.none")),
      ),
    ),
    footer(station, changes, undoable),
  ];
}

/** @param {(string | undefined)[][]} links Each one's path, title and remark. */
const choices = (links) =>
  h(
    "div.choices",
    {},
    links.map(([path, title, remark]) =>
      h("a.button", { href: path + location.search }, title, remark && h("small", {}, remark)),
    ),
  );

/** @param {Site} site @param {string} wanted */
export const machineChoice = ({ machines, people = [] }, wanted) =>
  h(
    "main",
    {},
    h("h1", {}, t("choose")),
    wanted && h("p", {}, t("choose.unknown", { machine: wanted })),
    !machines.length && h("p", {}, t("choose.none")),
    choices(
      machines.map(({ machine, name }) => [
        `/terminal/${encodeURIComponent(machine)}`,
        machine,
        name,
      ]),
    ),
    people.length > 0 && [
      h("h2", {}, t("choose.person")),
      choices(
        people.map(({ resource, name }) => [
          `/resource/${encodeURIComponent(resource)}`,
          name ?? resource,
        ]),
      ),
    ],
  );
