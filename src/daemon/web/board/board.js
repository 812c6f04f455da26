// The board's state: the live plan, a what-if, and what the planner is looking at.

import { call, oneAtATime } from "../shared/api.js";
import { HOUR, seconds } from "../shared/clock.js";
import { byId, chip, h, show } from "../shared/dom.js";
import { keepLinked } from "../shared/link.js";
import { Schedule } from "../shared/schedule.js";
import { say } from "../shared/words.js";
import { Chart } from "./chart/chart.js";
import { byMachine, byOrder, sectionOf } from "./chart/lines.js";
import { AXIS_HEIGHT, Viewport } from "./chart/viewport.js";
import { failing, faultsButton } from "./connections.js";
import { offerFilters, readFilter } from "./filters.js";
import { viewNames } from "./frame.js";
import { orderDetails } from "./order-details.js";
import { figures, isRoutine, overview, searchResults } from "./overview.js";
import { tabs } from "./parts.js";
import { rowDetails } from "./row-details.js";
import { trialDetails } from "./trial.js";
import { Views } from "./views/views.js";
import { welcome } from "./welcome.js";

/** @import { SiteClock } from "../shared/clock.js" */
/** @import { Bar } from "../shared/schedule.js" */
/** @import { Connections, Explanation, FeedItem, Order, Pin, Pulse } from "../shared/types.js" */
/** @import { Layout, Line } from "./chart/lines.js" */
/** @import { Trial } from "./trial.js" */

/** @typedef {{order?: string, operation?: string, machine?: string, resource?: string}} Selection */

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
  viewName = "machines";
  /** What the filters let through, if any is set. @type {Order[] | undefined} */
  found;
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
  /** The keys of sections. @type {Set<string>} */
  #folded = new Set();
  /** They are kept until something that they were made from changes. */
  #arranged = { from: /** @type {unknown[]} */ ([]), layouts: /** @type {Layout[]} */ ([]) };
  /** The live plan's, and the what-if's. @type {Chart[]} */
  #charts = [];

  /** @param {SiteClock} clock @param {Schedule} schedule @param {(bar: Bar, pin?: Pin) => void} onPin */
  constructor(clock, schedule, onPin) {
    this.clock = clock;
    this.schedule = schedule;
    this.view = new Viewport(() => this.#charts.forEach((chart) => chart.draw()));
    const onSelect = (/** @type {Bar | undefined} */ bar) =>
      this.select({ order: bar?.order.order, operation: bar?.step.operation });
    const onLabel = (/** @type {Line} */ { section, row, order }) => {
      if (!section) return this.select(row ? { [row.kind]: row.id } : { order: order?.order });
      if (!this.#folded.delete(section.key)) this.#folded.add(section.key);
      this.draw();
    };
    this.#charts = [
      new Chart("live", this.view, clock, { onSelect, onLabel, onPin }),
      new Chart("trial", this.view, clock, { onSelect, onLabel }),
    ];
    new ResizeObserver(() => this.#measure()).observe(this.#charts[0].canvas);
    clock.set(1000 * seconds(schedule.plan.time));
    this.views = new Views(this);
    offerFilters(schedule);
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
    const { schedule, selection } = this;
    return schedule.rowOf(selection.machine) ?? schedule.resourceOf(selection.resource);
  }

  /** The orders of the table and of the chart by order. */
  listed() {
    return this.views.table.sorted(this.found ?? (this.trial?.schedule ?? this.schedule).live);
  }

  /** @param {string} name Of a view. */
  open(name) {
    this.viewName = name;
    this.view.top = 0;
    byId("view").replaceChildren();
    this.views.refresh();
    this.draw();
  }

  /** Folds every section, or opens them all if any is folded. */
  foldAll() {
    const { rows, resources } = this.schedule;
    this.#folded = new Set(this.#folded.size ? [] : [...rows, ...resources].map(sectionOf));
    this.draw();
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
    const order = (this.trial?.schedule ?? this.schedule).orders.get(id);
    const placed = order?.operations.filter((step) => step.machine !== undefined) ?? [];
    const first = placed.find((step) => step.state !== "finished") ?? placed[0];
    const end = placed.reduce((latest, step) => Math.max(latest, step.end ?? 0), 0);
    const line = order && first && this.#layouts().at(-1)?.lineOf(order, first);
    if (line !== undefined) this.view.reveal(first.start ?? 0, end, line);
  }

  /** @param {Pulse} pulse */
  #hear(pulse) {
    const hasNews = pulse.seq !== this.#pulse?.seq;
    this.#pulse = pulse;
    this.#isLost = false;
    this.clock.set(pulse.now);
    if (this.#isBehind()) this.#fetchPlan();
    if (hasNews) this.#refreshView();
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
    offerFilters(schedule);
    if (wasEmpty) this.fit(FIRST_REACH);
    this.#explain();
    this.draw();
    await pause(rest);
  });

  #refreshView = oneAtATime(async () => {
    await this.views.refresh();
    await pause(LONGEST_REST);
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
    if (!live.canvas.clientWidth) return;
    live.labelWidth = byId("charts").clientWidth > 760 ? 172 : 100;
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
          chip("bad", "warning", say("No connection")),
          say("This is the plan of {time}.", { time: clock.full(seconds(schedule.plan.time)) }),
        )
      : this.#pulse?.settled === false
        ? chip("accent", "swap", say("Improving"))
        : chip("good", "link", say("Live"));
    const time = !this.#isLost && [
      h("strong", {}, clock.full(clock.now())),
      h("span.muted.clip", {}, clock.site.timezone),
    ];
    show(byId("link"), time, status, !this.#isLost && faultsButton(this.faulty));
    byId("link").parentElement?.classList.toggle("lost", this.#isLost);
  }

  draw() {
    const { schedule, trial, clock, viewName } = this;
    const filter = readFilter();
    this.found = filter && (trial?.schedule ?? schedule).search(filter);
    const isEmpty = !schedule.orders.size && !trial && viewName === "machines";
    const isChart = viewName === "machines" || viewName === "orders";
    const isChosen = Boolean(trial ?? this.order ?? this.row);
    byId("welcome").hidden = !isEmpty;
    byId("figures").hidden = byId("schedule").hidden = isEmpty;
    byId("trial-chart").hidden = byId("live-title").hidden = !trial;
    byId("gantt").hidden = byId("reaches").hidden = !isChart;
    byId("view").hidden = isChart;
    byId("tools").hidden = !isChart && viewName !== "table";
    const isFinding = Boolean(filter?.text) && viewName !== "table";
    byId("main").classList.toggle("chosen", isChosen || isFinding);
    byId("main").classList.toggle("wide", !isChart && !isChosen && !isFinding);
    if (isEmpty) show(byId("welcome"), welcome(schedule.rows.length));
    show(byId("figures"), figures(schedule, clock));
    show(byId("views"), tabs(viewNames(), "view", viewName));
    if (isChart) this.#drawCharts();
    else show(byId("view"), ...this.views.content());
    this.#drawSide();
    this.#drawLink();
  }

  #layouts() {
    const { schedule, trial, viewName } = this;
    const schedules = trial ? [schedule, trial.schedule] : [schedule];
    const isByOrder = viewName === "orders";
    const choices = isByOrder ? [readFilter(), this.views.table.sorting] : [...this.#folded];
    const from = [schedule, trial, isByOrder, JSON.stringify(choices)];
    if (from.some((part, place) => part !== this.#arranged.from[place])) {
      const layouts = isByOrder
        ? byOrder(schedules, this.listed())
        : byMachine(schedules, this.#folded);
      this.#arranged = { from, layouts };
    }
    return this.#arranged.layouts;
  }

  #drawCharts() {
    const { schedule, trial, selection, found } = this;
    const layouts = this.#layouts();
    const shown = trial?.schedule ?? schedule;
    const chosen = shown.orders.get(selection.order ?? "");
    const lit = chosen ? [chosen, ...(chosen.after ?? []), ...shown.followers(chosen)] : found;
    /** @param {Schedule} schedule @param {Layout} layout */
    const scene = (schedule, layout) => ({
      schedule,
      layout,
      order: schedule.orders.get(selection.order ?? ""),
      operation: selection.operation,
      lit: this.viewName === "orders" ? undefined : lit && new Set(lit.map(({ order }) => order)),
    });
    this.view.rows = layouts[0].lines.length;
    byId("fold").hidden = !layouts[0].lines[0]?.section;
    show(byId("fold"), this.#folded.size ? say("Unfold") : say("Fold"));
    this.#charts[0].show(scene(schedule, layouts[0]));
    this.#charts[1].show(trial && { ...scene(trial.schedule, layouts[1]), changed: trial.changed });
  }

  #drawSide() {
    const { schedule, trial, clock, order, row, found } = this;
    const why = this.#why?.order === order?.order ? this.#why : undefined;
    const [name, content] = trial
      ? ["trial", trialDetails(trial, schedule, clock, this.isBusy)]
      : order
        ? [
            `order ${order.order}`,
            orderDetails(order, this.selection.operation, why, schedule, clock),
          ]
        : row
          ? [`${row.kind} ${row.id}`, rowDetails(row, schedule, clock)]
          : found
            ? ["search", searchResults(found, clock)]
            : [this.tab, overview(schedule, clock, this.#feed, this)];
    const side = byId("side");
    const hadFocus = side.contains(document.activeElement);
    show(side, content);
    if (name === this.#side) return;
    this.#side = name;
    // On a small screen the panel covers the lower half, so the chart moves to the upper one.
    if (getComputedStyle(side).position === "fixed" && document.activeElement?.id !== "search")
      byId(byId("view").hidden ? "gantt" : "view").scrollIntoView();
    side.querySelector(".body")?.scrollTo(0, 0);
    side.querySelectorAll("details").forEach((each) => (each.open = false));
    if (hadFocus)
      /** @type {HTMLElement | null} */ (
        side.querySelector("#details, [aria-pressed=true]")
      )?.focus();
  }
}
