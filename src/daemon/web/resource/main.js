// One person's or tool's list: where to be, and when.

import { Refusal, call, oneAtATime } from "../shared/api.js";
import { SiteClock, seconds } from "../shared/clock.js";
import { byId, chip, h, show } from "../shared/dom.js";
import { keepLinked } from "../shared/link.js";
import { chooseLanguage, locale, t } from "../shared/words.js";
import { countOf, holdBanner, stateChip, stepName } from "../terminal/cards.js";

/** @import { Card, Site } from "../shared/types.js" */

/**
 * @typedef {Card & {uses?: {resource: string, start: string, end: string}[]}} Entry
 * @typedef {{resource: string, name?: string, kind?: string, state: "up" | "down", until?: string,
 *   reason?: string, total: number, entries: Entry[]}} List
 */

/** Every change of the plan brings a pulse, and few of them are about this list. */
const REST = 1000;

const resource = decodeURIComponent(location.pathname.slice("/resource/".length));

/** @param {Entry} entry @param {SiteClock} clock */
function card(entry, clock) {
  const own = entry.uses?.filter((use) => use.resource === resource) ?? [];
  const others = new Set(entry.uses?.map((use) => use.resource).filter((id) => id !== resource));
  const times = (own.length ? own : [entry]).flatMap(({ start, end }) => [
    seconds(start),
    seconds(end),
  ]);
  const [start, end] = [Math.min(...times), Math.max(...times)].map((time) => clock.brief(time));
  const href = `/terminal/${encodeURIComponent(entry.machine)}${location.search}`;
  return h(
    `li.card.panel.${entry.state === "running" ? "running" : ""}`,
    {},
    h("div.row", {}, h("a.grow", { href }, entry.machine), stateChip(entry)),
    entry.held && holdBanner(entry.held),
    h("b.what", {}, t("resource.span", { start, end })),
    h("p.what", {}, `${entry.order} · ${stepName(entry)}`),
    h("p.muted", {}, [entry.product, countOf(entry), ...others].filter(Boolean).join(" · ")),
    entry.note && h("p.row", {}, chip("warn", "note", entry.note)),
  );
}

/** @param {List} list @param {SiteClock} clock */
function entries({ kind, state, until, reason, total, entries }, clock) {
  const back = until && `${t("down.until")} ${clock.brief(seconds(until))}`;
  const absence = [t(kind === "tool" ? "resource.broken" : "resource.absent"), reason, back];
  return [
    state === "down" && h("p.hold", {}, absence.filter(Boolean).join(" · ")),
    entries.length
      ? h(
          "ol",
          {},
          entries.map((entry) => card(entry, clock)),
        )
      : h("p.step", {}, t("now.nothing")),
    total > entries.length &&
      h("p.muted", {}, t("resource.later", { count: total - entries.length })),
  ];
}

async function start() {
  /** @type {Site} */
  const site = await call("site");
  await chooseLanguage(site.languages);
  const clock = new SiteClock(site, locale);
  /** Null if there is no such resource. @type {List | null | undefined} */
  let list;
  let [isLost, revision] = [false, -1];
  const draw = () =>
    show(
      byId("screen"),
      h(
        `header.${isLost ? "lost" : ""}`,
        {},
        h("h1.grow.clip", {}, list?.name ?? resource),
        isLost
          ? h("strong", { role: "alert" }, t("link.lost"))
          : chip("good", "link", t("link.live")),
        h("time", {}, clock.timeOfDay(clock.now())),
      ),
      h(
        "main",
        {},
        list
          ? entries(list, clock)
          : list === null && h("p", {}, t("resource.unknown", { resource })),
      ),
    );
  const refresh = oneAtATime(async () => {
    list = await call(`resources/${encodeURIComponent(resource)}`).catch((fault) => {
      if (fault instanceof Refusal && fault.status === 404) return null;
      revision = -1;
      throw fault;
    });
    draw();
    await new Promise((resolve) => setTimeout(resolve, REST));
  });
  document.title = `${resource} · rejig`;
  keepLinked(
    "",
    (pulse) => {
      clock.set(pulse.now);
      if (isLost || pulse.revision !== revision) refresh();
      [isLost, revision] = [false, pulse.revision];
      draw();
    },
    () => {
      isLost = true;
      draw();
    },
  );
}

function keepTrying() {
  start().catch(() => setTimeout(keepTrying, 2000));
}

keepTrying();
