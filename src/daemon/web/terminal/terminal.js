// One machine's terminal: keeps its list current, and turns taps into reports.

import { Refusal, call, oneAtATime } from "../shared/api.js";
import { SiteClock, stamp } from "../shared/clock.js";
import { byId, onAction, show } from "../shared/dom.js";
import { keepLinked } from "../shared/link.js";
import { locale, t } from "../shared/words.js";
import { Changes } from "./changes.js";
import {
  askCount,
  askFailure,
  askOrder,
  askWhyInterrupted,
  isAsking,
  showEntry,
  tell,
  tellHeld,
} from "./dialogs.js";
import { Outbox } from "./outbox.js";
import { batchOf, deedsAt, foresee, keyOf, startable } from "./reports.js";
import { listenForScans } from "./scanner.js";
import { Steady } from "./steady.js";
import { canSave, load, save } from "./storage.js";
import { screen } from "./view.js";

/** @import { Card, Pulse, Site, Station } from "../shared/types.js" */
/** @import { Deed } from "./reports.js" */

const UNDO_WITHIN = 60_000;
/** Times drift without the list's being sent again. */
const REFRESH_EVERY = 30_000;
const RESEND_EVERY = 3000;

export class Terminal {
  #changes = new Changes();
  #steady = new Steady(() => this.#draw());
  #outbox = new Outbox((refused) => {
    this.#refusals.push(...refused.map((receipt) => receipt.reason ?? ""));
    if (refused.length) this.#last = undefined;
    this.#refresh();
  });
  /** As the daemon last gave it. @type {Station | undefined} */
  #station;
  /** As it is on the screen. @type {Station | undefined} */
  #shown;
  /** @type {{deed: Deed, at: number} | undefined} */
  #last;
  /** @type {string[]} */
  #refusals = [];
  /** @type {Pulse | undefined} */
  #pulse;
  #fetched = { list: /** @type {number | undefined} */ (undefined), at: 0 };
  /** When the list was last known to be current. */
  #currentAt = 0;
  #isLost = false;
  #isOverdue = false;
  /** How many entries the operator has asked for, if more than usual. */
  #length = 0;

  /** @param {string} machine @param {Site} site */
  constructor(machine, site) {
    this.machine = machine;
    this.path = `terminal/${encodeURIComponent(machine)}`;
    this.clock = new SiteClock(site, locale);
    this.deeds = deedsAt(machine);
    const saved = load(`list.${machine}`);
    if (saved)
      [this.#station, this.#currentAt, this.clock.heard] = [
        saved.station,
        saved.currentAt,
        saved.heard,
      ];
  }

  start() {
    keepLinked(
      `?machine=${encodeURIComponent(this.machine)}`,
      (pulse) => this.#hear(pulse),
      () => {
        if (!this.#isLost) this.#save();
        this.#isLost = true;
        this.#fetched.at = 0;
        this.#draw();
      },
    );
    setInterval(() => this.#draw(), 1000);
    setInterval(() => {
      this.#isOverdue = this.#outbox.waiting().length > 0;
      this.#outbox.send();
    }, RESEND_EVERY);
    listenForScans((code) => this.#find(code));
    /** @param {(card: Card) => void} act @returns {(key: string) => void} */
    const withCard = (act) => (key) =>
      this.#shown?.entries.filter((card) => keyOf(card) === key).forEach(act);
    /** @param {string} name */
    const onBatch = (name) =>
      withCard((card) => this.#shown && this.#actions(batchOf(this.#shown, card))[name]());
    onAction({
      ...Object.fromEntries(
        ["start", "quantity", "scrap", "interrupt", "finish"].map((name) => [name, onBatch(name)]),
      ),
      more: () => {
        this.#length = 2 * (this.#station?.entries.length ?? 0);
        this.#refresh();
      },
      open: withCard((card) => this.#open(card)),
      down: () => this.#askFailure(),
      estimate: () => this.#askFailure(),
      up: () => this.#report(this.deeds.up(this.#shown?.down)),
      find: () => askOrder((code) => this.#find(code)),
      undo: () => this.#undo(),
      ok: () => {
        this.#changes.clear();
        this.#draw();
      },
    });
  }

  /** @param {Pulse} pulse */
  #hear(pulse) {
    if (this.#isLost || !this.#pulse) this.#outbox.send();
    this.#pulse = pulse;
    this.clock.set(pulse.now);
    if (pulse.list !== this.#fetched.list || Date.now() - this.#fetched.at > REFRESH_EVERY)
      this.#refresh();
    else this.#currentAt = Date.now();
  }

  #refresh = oneAtATime(async () => {
    const [list, query] = [this.#pulse?.list, this.#length ? `?length=${this.#length}` : ""];
    /** @type {Station} */
    const station = await call(this.path + query).catch((fault) => {
      // The machine was removed. The page then offers the others.
      if (fault instanceof Refusal && fault.status === 404) location.reload();
      throw fault;
    });
    const before = this.#foreseen();
    this.#station = station;
    this.#currentAt = Date.now();
    this.#isLost = false;
    this.#fetched = { list, at: Date.now() };
    if (before) this.#changes.compare(before, this.#foreseen() ?? station);
    this.#save();
    this.#draw();
  });

  #save() {
    save(`list.${this.machine}`, {
      station: this.#station,
      currentAt: this.#currentAt,
      heard: this.clock.heard,
    });
  }

  #foreseen() {
    return this.#station && foresee(this.#station, this.#outbox.newerThan(this.#station.seq));
  }

  #draw() {
    // A saved list is shown only once it is clear that no newer one is to be had.
    if (this.#steady.isHeld() || !(this.#isLost || this.#fetched.at)) return;
    this.#shown = this.#foreseen();
    if (!this.#shown) return;
    if (this.#last && Date.now() - this.#last.at > UNDO_WITHIN) this.#last = undefined;
    const waiting = this.#outbox.waiting().length;
    this.#isOverdue &&= waiting > 0;
    const link = {
      age: this.#isLost ? Math.max(1, (Date.now() - this.#currentAt) / 1000) : undefined,
      waiting: this.#isLost || this.#isOverdue ? waiting : 0,
      canSave: canSave(),
    };
    show(
      byId("screen"),
      screen(this.#shown, this.clock, link, this.#changes, this.#last?.deed.text),
    );
    this.#steady.guard(byId("screen"));
    if (this.#refusals.length && !isAsking()) tell(t("refused"), this.#refusals.splice(0));
  }

  /** @param {Deed} deed */
  #report(deed) {
    this.#outbox.add(deed.reports, this.clock.now());
    this.#last = { deed, at: Date.now() };
    this.#draw();
  }

  #undo() {
    this.#outbox.add(this.#last?.deed.undo ?? [], this.clock.now());
    this.#last = undefined;
    this.#draw();
  }

  #askFailure() {
    const before = this.#shown?.down;
    askFailure(before?.reason, (reason, repair) => {
      const until = repair ? stamp(this.clock.now() + repair) : undefined;
      this.#report(this.deeds.down({ reason, until }, before));
    });
  }

  /** What can be reported of an entry, or of a batch. @param {Card[]} cards @returns {Record<string, () => void>} */
  #actions(cards) {
    const [{ deeds }, [card]] = [this, cards];
    return {
      start: () => this.#report(deeds.start(startable(cards), this.#shown?.down)),
      quantity: () => askCount(card, "quantity", (count) => this.#report(deeds.count(card, count))),
      scrap: () => askCount(card, "scrap", (count) => this.#report(deeds.scrap(card, count))),
      interrupt: () => askWhyInterrupted((reason) => this.#report(deeds.interrupt(cards, reason))),
      finish: () => this.#report(deeds.finish(cards)),
    };
  }

  /** @param {Card} card */
  #open(card) {
    const { entries = [], shared, batch } = this.#shown ?? {};
    const inTheWay = shared || batch ? undefined : entries.find((each) => each.state === "running");
    const { start, ...whileRunning } = this.#actions([card]);
    const [hints, isHere] = [/** @type {string[]} */ ([]), card.machine === this.machine];
    if (!isHere) hints.push(t("find.elsewhere", { machine: card.machine }));
    if (inTheWay && keyOf(inTheWay) !== keyOf(card))
      hints.push(t("find.busy", { order: inTheWay.order }));
    const canStart = !inTheWay && card.state !== "running";
    showEntry(
      card,
      this.clock,
      hints,
      canStart ? { start } : isHere && card.state === "running" ? whileRunning : {},
    );
  }

  /** @param {string} order */
  async #find(order) {
    const entries = this.#shown?.entries ?? [];
    const listed =
      entries.find((card) => card.order === order) ??
      entries.find((card) => card.order.toLowerCase() === order.toLowerCase());
    if (listed) return this.#open(listed);
    /** @type {Station | undefined} */
    const found = this.#isLost
      ? undefined
      : await call(`${this.path}?find=${encodeURIComponent(order)}`).catch(() => undefined);
    const card = found?.entries.find((each) => each.machine === this.machine) ?? found?.entries[0];
    if (card) this.#open(card);
    else if (found?.blocked?.held) tellHeld(found.blocked.order, found.blocked);
    else if (found?.blocked)
      tell(t("do.find"), [t("find.blocked", { order }), found.blocked.reason ?? ""]);
    else tell(t("do.find"), [t(found ? "find.none" : "find.offline", { order })]);
  }
}
