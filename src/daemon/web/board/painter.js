// Draws one frame of a chart. Its cost follows the pixels in sight, not the size of the plan.

import { DAY, HOUR, MINUTE } from "../shared/clock.js";
import { firstPlace } from "../shared/schedule.js";
import { toneOf } from "./brush.js";
import { AXIS_HEIGHT } from "./viewport.js";

/** @import { SiteClock } from "../shared/clock.js" */
/** @import { Bar, Row, Schedule } from "../shared/schedule.js" */
/** @import { Order, Step } from "../shared/types.js" */
/** @import { Brush } from "./brush.js" */
/** @import { Viewport } from "./viewport.js" */

/**
 * @typedef {{bar: Bar, row: number, start: number, isAllowed: boolean}} Drag
 * @typedef {object} Scene
 * @property {Schedule} schedule
 * @property {Order} [order] The selected one.
 * @property {string} [operation] The selected one of that order.
 * @property {Set<string>} [lit] The orders that stand out. All others fade.
 * @property {Set<Step>} [changed]
 */

const TICKS = [
  MINUTE,
  5 * MINUTE,
  15 * MINUTE,
  30 * MINUTE,
  HOUR,
  2 * HOUR,
  3 * HOUR,
  6 * HOUR,
  12 * HOUR,
  DAY,
  7 * DAY,
  28 * DAY,
  91 * DAY,
];
/** Weeks are counted from a Monday. */
const FIRST_MONDAY = 4 * DAY;
/** Bars narrower than this melt into their neighbours of the same look. */
const THINNEST = 4;
const FADED = 0.35;
const PINNED = { state: "ready", pinned: true };

export class Painter {
  /** @param {Brush} brush @param {Viewport} view @param {SiteClock} clock @param {Scene} scene */
  constructor(brush, view, clock, scene) {
    this.brush = brush;
    this.view = view;
    this.clock = clock;
    this.scene = scene;
    this.bottom = AXIS_HEIGHT + view.height;
    this.inset = view.rowHeight >= 44 ? 6 : 4;
    this.barHeight = view.rowHeight - 2 * this.inset;
  }

  /** @param {number} labelWidth @param {Drag} [drag] */
  paint(labelWidth, drag) {
    const { brush, view } = this;
    const first = view.row(AXIS_HEIGHT);
    const rows = this.scene.schedule.rows.slice(first, view.row(this.bottom) + 1);
    /** @param {(row: Row, y: number, index: number) => void} draw */
    const eachRow = (draw) =>
      rows.forEach((row, offset) => draw(row, view.y(first + offset), first + offset));
    const step = TICKS.find((each) => view.x(view.start + each) >= 58) ?? 364 * DAY;
    const ticks = this.#ticks(step);

    brush.begin(labelWidth + view.width, this.bottom);
    brush.context.translate(labelWidth, 0);
    for (const time of ticks)
      brush.faintly(0.6, () =>
        brush.box("line", Math.round(view.x(time)), AXIS_HEIGHT, 1, view.height),
      );
    eachRow((row, y) => {
      this.#stops(row, y);
      this.#bars(row, y + this.inset);
      brush.box("line", 0, y + view.rowHeight - 1, view.width, 1);
    });
    this.#route();
    if (drag) {
      eachRow(
        (_, y, index) => drag.bar.step.eligible.includes(index) || this.#veil(0, y, view.width),
      );
      this.#ghost(drag);
    }
    this.#axis(ticks, step);
    if (this.scene.order?.due) this.#marker(this.scene.order.due, "Due", "bad");
    this.#marker(this.clock.now(), this.clock.timeOfDay(this.clock.now()), "text");
    this.#scrollbar();

    brush.context.translate(-labelWidth, 0);
    if (!labelWidth) return;
    brush.box("surface", 0, 0, labelWidth, this.bottom);
    eachRow((row, y, index) => {
      this.#label(row, y, labelWidth);
      if (drag && !drag.bar.step.eligible.includes(index)) this.#veil(0, y, labelWidth);
    });
    brush.box("surface", 0, 0, labelWidth, AXIS_HEIGHT);
    brush.write("Machine", "muted", "400 12px", 12, AXIS_HEIGHT - 12);
    brush.box("line", 0, AXIS_HEIGHT - 1, labelWidth, 1);
    brush.box("line", labelWidth - 1, 0, 1, this.bottom);
  }

  /** Round times on the site's clocks, from just before the left edge. @param {number} step */
  #ticks(step) {
    const { clock, view } = this;
    const ticks = [];
    let local = Math.floor((clock.local(view.start) - FIRST_MONDAY) / step) * step + FIRST_MONDAY;
    for (; clock.instant(local) < view.start + view.length; local += step)
      ticks.push(clock.instant(local));
    return ticks;
  }

  /** Whole pixels, cut to a little beyond the edges. @param {number} start @param {number} end */
  #across(start, end) {
    const x = Math.max(-10, Math.round(this.view.x(start)));
    return [x, Math.max(1, Math.min(this.view.width + 10, Math.round(this.view.x(end))) - x)];
  }

  /** @param {Row} row @param {number} y */
  #bars({ bars, reach, closed }, y) {
    const { brush, view, barHeight: height } = this;
    const { lit, changed, order } = this.scene;
    /** @type {{bar: Bar, x: number, right: number, alpha: number} | undefined} */
    let run;
    const endRun = () => {
      if (!run) return;
      brush.context.globalAlpha = run.alpha;
      brush.plainBar(run.bar.step, run.bar.isLate, run.x, y, run.right - run.x, height);
      run = undefined;
    };
    for (
      let place = firstPlace(bars.length, (each) => reach[each] >= view.start);
      place < bars.length;
      place++
    ) {
      const bar = bars[place];
      if (bar.start > view.start + view.length) break;
      const { step, isLate } = bar;
      const [x, width] = this.#across(bar.start, bar.end);
      const alpha = !lit || lit.has(bar.order.order) ? 1 : FADED;
      const isSingledOut = bar.order === order || changed?.has(step) || step.pinned;
      if (width < THINNEST && !isSingledOut) {
        const isAlike =
          run?.alpha === alpha && toneOf(run.bar.step, run.bar.isLate) === toneOf(step, isLate);
        if (run && isAlike && x <= run.right) run.right = Math.max(run.right, x + width);
        else if (!run || x + width > run.right || alpha > run.alpha) {
          endRun();
          run = { bar, x, right: x + width, alpha };
        }
        continue;
      }
      endRun();
      brush.context.globalAlpha = alpha;
      this.#bar(bar, closed, y);
    }
    endRun();
    brush.context.globalAlpha = 1;
  }

  /** The pixels of a bar between its pauses. @param {Bar} bar @param {Row["closed"]} closed */
  #parts({ start, end }, closed) {
    const { view } = this;
    const [parts, until] = [
      /** @type {number[][]} */ ([]),
      Math.min(end, view.start + view.length),
    ];
    let from = start;
    for (
      let place = firstPlace(
        closed.length,
        (each) => closed[each][1] > Math.max(start, view.start),
      );
      closed[place]?.[0] < until;
      place++
    ) {
      const [shut, open] = closed[place];
      // Work that begins or ends in closed time was reported so, and did not pause.
      if (shut <= start || open >= end) continue;
      parts.push(this.#across(from, shut));
      from = open;
    }
    return [...parts, this.#across(from, end)];
  }

  /** @param {Bar} bar @param {Row["closed"]} closed @param {number} y */
  #bar(bar, closed, y) {
    const { brush, barHeight: height } = this;
    const { changed, order, operation } = this.scene;
    const { step, isLate } = bar;
    const setupEnd = Math.round(this.view.x(step.setup_end ?? -Infinity));
    const places = this.#parts(bar, closed).map(([x, width]) => ({
      x,
      y,
      width: Math.max(2, width - 1),
      height,
      setup: Math.max(0, setupEnd - x),
    }));
    if (places.length > 1) {
      const [x, width] = this.#across(bar.start, bar.end);
      brush.box(toneOf(step, isLate), x, y + height - 3, width - 1, 3);
    }
    for (const place of places) {
      const { x, width } = place;
      brush.bar(step, isLate, place);
      if (bar.order === order && step.operation === operation)
        brush.outline("text", x - 2, y - 2, width + 4, height + 4, 3);
      else if (bar.order === order || changed?.has(step))
        brush.outline("accent", x - 1, y - 1, width + 2, height + 2);
    }
    const widest = places.reduce((best, each) =>
      each.width - each.setup > best.width - best.setup ? each : best,
    );
    if (widest.width >= 12)
      brush.caption(step, isLate, widest, bar.order.order, step.name ?? step.operation);
  }

  /** When a machine cannot work. @param {Row} row @param {number} y */
  #stops({ lane }, y) {
    const { brush, view } = this;
    const [until, off] = [view.start + view.length, lane.off_shift];
    for (
      let place = firstPlace(off.length, (each) => off[each][1] > view.start);
      off[place]?.[0] < until;
      place++
    ) {
      const [x, width] = this.#across(...off[place]);
      brush.box("closed", x, y, width, view.rowHeight);
    }
    /** @param {"maintenance" | "failure"} kind @param {number} start @param {number} end @param {string} label */
    const draw = (kind, start, end, label) => {
      const [x, width] = this.#across(start, end);
      if (end > view.start && start < until)
        brush.stop(kind, x, y + 2, width, view.rowHeight - 5, label);
    };
    for (const each of lane.maintenance)
      draw("maintenance", each.start, each.end, each.maintenance);
    for (const { start, end, ongoing, reason } of lane.failures) {
      const isOpenEnded = end === null || (ongoing && end <= this.clock.now());
      draw(
        "failure",
        start,
        isOpenEnded ? Math.max(start, until) + 1 : end,
        reason ? `Down: ${reason}` : "Down",
      );
    }
  }

  /** Joins each operation of the selected order to its predecessors. */
  #route() {
    const {
      view,
      brush,
      scene: { order, schedule },
    } = this;
    if (!order) return;
    const path = new Path2D();
    for (const step of order.operations.slice(0, 2000)) {
      for (const before of schedule.predecessors(order, step)) {
        if (step.machine === undefined || before.machine === undefined) continue;
        const [from, to] = [view.x(before.end ?? 0), view.x(step.start ?? 0)];
        const [high, low] = [before.machine, step.machine].map(
          (row) => view.y(row) + view.rowHeight / 2,
        );
        const bend = Math.min(40, Math.max(14, (to - from) / 2));
        path.moveTo(from, high);
        path.bezierCurveTo(from + bend, high, to - bend, low, to, low);
      }
    }
    [brush.context.strokeStyle, brush.context.lineWidth] = [brush.colours.accent, 1.5];
    brush.context.stroke(path);
  }

  /** Over a machine that cannot take the dragged operation. @param {number} x @param {number} y @param {number} width */
  #veil(x, y, width) {
    this.brush.faintly(0.85, () => this.brush.box("closed", x, y, width, this.view.rowHeight));
  }

  /** @param {Drag} drag */
  #ghost({ bar, row, start, isAllowed }) {
    const [x, width] = this.#across(start, start + bar.end - bar.start);
    const place = { x, y: this.view.y(row) + this.inset, width, height: this.barHeight, setup: 0 };
    if (isAllowed) {
      this.brush.bar(PINNED, false, place);
      this.brush.caption(PINNED, false, place, bar.order.order);
    }
    this.brush.outline(isAllowed ? "text" : "edge", x, place.y, width, place.height);
  }

  /** @param {number[]} ticks @param {number} step */
  #axis(ticks, step) {
    const { brush, view, clock } = this;
    brush.box("surface", 0, 0, view.width, AXIS_HEIGHT);
    brush.box("line", 0, AXIS_HEIGHT - 1, view.width, 1);
    const markers = [clock.now(), this.scene.order?.due ?? 0].map((time) => view.x(time));
    for (const time of ticks) {
      const x = Math.round(view.x(time));
      brush.box("edge", x, AXIS_HEIGHT - 6, 1, 5);
      const isCovered = markers.some((marker) => x > marker - 70 && x < marker + 24);
      if (x >= 0 && !isCovered)
        brush.write(
          step < DAY ? clock.timeOfDay(time) : clock.dayAndMonth(time),
          "muted",
          "400 12px",
          x + 4,
          AXIS_HEIGHT - 12,
        );
    }
    const days = step <= DAY ? this.#ticks(DAY) : [];
    days.forEach((time, place) => {
      const [x, next] = [Math.round(view.x(time)), view.x(days[place + 1] ?? Infinity)];
      const left = Math.max(0, x) + 6;
      brush.box("edge", x, 4, 1, 17);
      brush.write(
        step < DAY ? clock.date(time) : clock.weekday(time),
        "text",
        "600 12px",
        left,
        13,
        next - left - 4,
      );
    });
  }

  /** @param {number} time @param {string} label @param {"text" | "bad"} tone */
  #marker(time, label, tone) {
    const [x, width] = [Math.round(this.view.x(time)), this.brush.measure(label, "600 12px") + 12];
    // Faint, since it crosses the words on bars.
    this.brush.faintly(0.45, () =>
      this.brush.box(tone, x - 1, AXIS_HEIGHT - 4, 2, this.view.height + 4),
    );
    this.brush.box("surface", x - width / 2 - 3, AXIS_HEIGHT - 21, width + 6, 18);
    this.brush.box(tone, x - width / 2, AXIS_HEIGHT - 21, width, 18);
    this.brush.write(label, "surface", "600 12px", x - width / 2 + 6, AXIS_HEIGHT - 11.5);
  }

  #scrollbar() {
    const { width, height, hiddenHeight } = this.view;
    const [share, top] = [height / (height + hiddenHeight), AXIS_HEIGHT - this.view.y(0)];
    if (hiddenHeight > 0)
      this.brush.box("edge", width - 6, AXIS_HEIGHT + top * share, 4, Math.max(8, height * share));
  }

  /** @param {Row} row @param {number} y @param {number} width */
  #label({ lane, failure }, y, width) {
    const { brush, view } = this;
    const isBottleneck =
      lane.machine === this.scene.schedule.plan.bottleneck &&
      width - brush.measure(lane.machine, "600 13px") > 92;
    const remark = failure ? "Down" : isBottleneck ? "Bottleneck" : "";
    const room = remark ? brush.measure(remark, "600 11px") + 6 : 0;
    const hasTwoLines = view.rowHeight >= 38 && lane.name;
    const middle = y + view.rowHeight / 2 - (hasTwoLines ? 8 : 0);
    if (failure) brush.box("bad-soft", 0, y, width, view.rowHeight);
    brush.write(remark, failure ? "bad" : "warn", "600 11px", width - room - 2, middle);
    brush.write(lane.machine, "text", "600 13px", 12, middle, width - room - 18);
    if (hasTwoLines) brush.write(lane.name ?? "", "muted", "400 11px", 12, middle + 16, width - 18);
    brush.box("line", 0, y + view.rowHeight - 1, width, 1);
  }
}
