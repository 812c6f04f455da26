// The board's state: the live plan, a what-if, and what the planner is looking at.

import { call, oneAtATime } from "../shared/api.js";
import { HOUR, seconds } from "../shared/clock.js";
import { byId, chip, h, show } from "../shared/dom.js";
import { keepLinked } from "../shared/link.js";
import { Schedule } from "../shared/schedule.js";
import { Chart } from "./chart.js";
import { failing, faultsButton } from "./connections.js";
import { machineDetails, orderDetails } from "./details.js";
import { figures, isRoutine, overview, searchResults } from "./overview.js";
import { trialDetails } from "./trial.js";
import { AXIS_HEIGHT, Viewport } from "./viewport.js";
import { welcome } from "./welcome.js";

/** @import { SiteClock } from "../shared/clock.js" */
/** @import { Bar } from "../shared/schedule.js" */
/** @import { Connections, Explanation, FeedItem, Order, Pulse } from "../shared/types.js" */
/** @import { Trial } from "./trial.js" */

/** @typedef {{order?: string, operation?: string, machine?: string}} Selection */

const FIRST_REACH = 12 * HOUR;
/** Of routine reports, and of all else. */
const FEED_KEPT = 400;
/** After each fetch of the plan it rests this many times as long, so a large plan is asked for seldom. */
const REST = 4;
const [SHORTEST_REST, LONGEST_REST] = [200, 2000];
/** A link falls silent with no change to the plan, so pulses do not tell of it. */
const BETWEEN_LINK_CHECKS = 3000;

/** @param {number} millis */
const pause = (millis) => new Promise((resolve) => setTimeout(resolve, millis));

export class Board {
  /** @type {Selection} */
  selection = {};
  /** @type {Trial | undefined} */
  trial;
  isBusy = false;
  query = "";
  tab = "Orders";
  showsReports = false;
  /** @type {Connections} */
  faulty = { channels: [], machines: [] };
  /** Newest first. @type {FeedItem[]} */
  #feed = [];
  /** @type {Explanation | undefined} */
  #why;
  /** @type {Pulse | undefined} */
  #pulse;
  #isLost = false;
  #mayBeStale = false;
  #side = "";
  /** The live plan's, and the what-if's. @type {Chart[]} */
  #charts = [];

  /** @param {SiteClock} clock @param {Schedule} schedule @param {(bar: Bar, machine: string, start?: number) => void} onPin */
  constructor(clock, schedule, onPin) {
    this.clock = clock;
    this.schedule = schedule;
    this.view = new Viewport(() => this.#charts.forEach((chart) => chart.draw()));
    const onSelect = (/** @type {Bar | undefined} */ bar) =>
      this.select({ order: bar?.order.order, operation: bar?.step.operation });
    this.#charts = [
      new Chart("live", this.view, clock, {
        onSelect,
        onPin,
        onMachine: (machine) => this.select({ machine }),
      }),
      new Chart("trial", this.view, clock, { onSelect }),
    ];
    new ResizeObserver(() => this.#measure()).observe(this.#charts[0].canvas);
    clock.set(1000 * seconds(schedule.plan.time));
    this.fit(FIRST_REACH);
    this.draw();
    keepLinked(
      "",
      (pulse) => this.#hear(pulse),
      () => {
        this.#isLost = this.#mayBeStale = true;
        this.#drawLink();
      },
    );
  }

  get order() {
    return this.schedule.orders.get(this.selection.order ?? "");
  }

  get row() {
    return this.schedule.rowOf(this.selection.machine ?? "");
  }

  /** Shows the plan from now to its end, or to `most` seconds past its first start. */
  fit(most = Infinity) {
    const [{ plan, rows }, now] = [this.trial?.schedule ?? this.schedule, this.clock.now()];
    const first = Math.min(
      ...rows.map(({ bars }) => bars.find((bar) => bar.end > now)?.start ?? Infinity),
    );
    this.view.follow(
      now,
      Math.min(Math.max(0, first - now) + most, Math.max(8 * HOUR, 1.03 * plan.kpis.makespan)),
    );
  }

  /** @param {Selection} selection */
  select(selection) {
    this.selection = selection;
    this.#explain();
    this.draw();
  }

  /** Selects an order, and brings what it has left into sight. @param {string} id */
  goTo(id) {
    this.select({ order: id });
    const placed =
      (this.trial?.schedule ?? this.schedule).orders
        .get(id)
        ?.operations.filter((step) => step.machine !== undefined) ?? [];
    const first = placed.find((step) => step.state !== "finished") ?? placed[0];
    const end = placed.reduce((latest, step) => Math.max(latest, step.end ?? 0), 0);
    if (first) this.view.reveal(first.start ?? 0, end, first.machine ?? 0);
  }

  /** @param {Pulse} pulse */
  #hear(pulse) {
    this.#pulse = pulse;
    this.#isLost = false;
    this.clock.set(pulse.now);
    if (this.#isBehind()) this.#fetchPlan();
    if (pulse.feed > (this.#feed[0]?.number ?? 0)) this.#fetchFeed();
    this.#fetchConnections();
    if (this.view.isFollowing && !this.#charts[0].isHeld) this.view.follow(this.clock.now());
    else this.view.onChange();
    this.#drawLink();
  }

  #isBehind() {
    return this.#mayBeStale || (this.#pulse?.revision ?? 0) > this.schedule.plan.revision;
  }

  #fetchPlan = oneAtATime(async () => {
    if (!this.#isBehind()) return;
    const began = performance.now();
    const schedule = new Schedule(await call("board"));
    const rest = Math.min(
      LONGEST_REST,
      Math.max(SHORTEST_REST, REST * (performance.now() - began)),
    );
    while (this.#charts[0].isHeld) await pause(100);
    const wasEmpty = !this.schedule.orders.size;
    this.schedule = schedule;
    this.#mayBeStale = false;
    if (wasEmpty) this.fit(FIRST_REACH);
    this.#explain();
    this.draw();
    await pause(rest);
  });

  #fetchFeed = oneAtATime(async () => {
    /** @type {FeedItem[]} */
    const news = await call(`feed?after=${this.#feed[0]?.number ?? 0}`);
    const room = [FEED_KEPT, FEED_KEPT];
    this.#feed = [...news.reverse(), ...this.#feed].filter(
      (item) => room[Number(isRoutine(item))]-- > 0,
    );
    if (this.tab === "Alerts" || this.tab === "Feed") this.draw();
    await pause(2 * SHORTEST_REST);
  });

  #fetchConnections = oneAtATime(async () => {
    const faulty = failing(await call("connections"));
    const hasChanged = JSON.stringify(faulty) !== JSON.stringify(this.faulty);
    this.faulty = faulty;
    if (hasChanged) this.draw();
    await pause(BETWEEN_LINK_CHECKS);
  });

  #explain = oneAtATime(async () => {
    if (this.order?.state !== "planned" || this.trial) return;
    [this.#why] = await call(`why?order=${encodeURIComponent(this.order.order)}`);
    this.draw();
  });

  #measure() {
    const [live] = this.#charts;
    live.labelWidth = byId("charts").clientWidth > 760 ? 172 : 120;
    byId("charts").style.setProperty("--labels", `${live.labelWidth}px`);
    this.view.width = Math.max(1, live.canvas.clientWidth - live.labelWidth);
    this.view.height = Math.max(1, live.canvas.clientHeight - AXIS_HEIGHT);
    this.view.onChange();
  }

  #drawLink() {
    const { clock, schedule } = this;
    const status = this.#isLost
      ? h(
          "span.row",
          { role: "alert" },
          chip("bad", "warning", "No connection"),
          `This is the plan of ${clock.full(seconds(schedule.plan.time))}.`,
        )
      : this.#pulse?.settled === false
        ? chip("accent", "swap", "Improving")
        : chip("good", "link", "Live");
    const time = !this.#isLost && [
      h("strong", {}, clock.full(clock.now())),
      h("span.muted.clip", {}, clock.site.timezone),
    ];
    show(byId("link"), time, status, !this.#isLost && faultsButton(this.faulty));
    byId("link").parentElement?.classList.toggle("lost", this.#isLost);
  }

  draw() {
    const { schedule, trial, clock, selection } = this;
    const isEmpty = !schedule.orders.size && !trial;
    byId("welcome").hidden = !isEmpty;
    byId("figures").hidden = byId("schedule").hidden = isEmpty;
    byId("trial-chart").hidden = byId("live-title").hidden = !trial;
    if (isEmpty) show(byId("welcome"), welcome(schedule.rows.length));
    show(byId("figures"), figures(schedule, clock));

    const found = this.query ? schedule.search(this.query) : undefined;
    const isChosen = (trial?.schedule ?? schedule).orders.has(selection.order ?? "");
    const lit = isChosen
      ? new Set([selection.order ?? ""])
      : found && new Set(found.map((order) => order.order));
    /** @param {Schedule} shown */
    const scene = (shown) => ({
      schedule: shown,
      order: shown.orders.get(selection.order ?? ""),
      operation: selection.operation,
      lit,
    });
    this.view.rows = Math.max(schedule.rows.length, trial?.schedule.rows.length ?? 0);
    this.#charts[0].show(scene(schedule));
    this.#charts[1].show(trial && { ...scene(trial.schedule), changed: trial.changed });
    this.#drawSide(found);
    this.#drawLink();
  }

  /** @param {Order[]} [found] */
  #drawSide(found) {
    const { schedule, trial, clock, order, row } = this;
    const why = this.#why?.order === order?.order ? this.#why : undefined;
    const [name, content] = trial
      ? ["trial", trialDetails(trial, schedule, clock, this.isBusy)]
      : order
        ? [
            `order ${order.order}`,
            orderDetails(order, this.selection.operation, why, schedule, clock),
          ]
        : row
          ? [`machine ${row.lane.machine}`, machineDetails(row, schedule, clock)]
          : found
            ? ["search", searchResults(found, clock)]
            : [this.tab, overview(schedule, clock, this.#feed, this)];
    const side = byId("side");
    const hadFocus = side.contains(document.activeElement);
    show(side, content);
    if (name === this.#side) return;
    this.#side = name;
    side.querySelector(".body")?.scrollTo(0, 0);
    side.querySelectorAll("details").forEach((each) => (each.open = false));
    if (hadFocus)
      /** @type {HTMLElement | null} */ (
        side.querySelector("#details, [aria-pressed=true]")
      )?.focus();
  }
}
