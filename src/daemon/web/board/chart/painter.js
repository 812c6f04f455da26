// Draws one frame of a chart. Its cost follows the pixels in sight, not the size of the plan.

import { firstPlace } from "../../shared/schedule.js";
import { say } from "../../shared/words.js";
import { Axis } from "./axis.js";
import { toneOf } from "./brush.js";
import { paintLabel } from "./labels.js";
import { paintRoute } from "./route.js";
import { AXIS_HEIGHT } from "./viewport.js";

/** @import { SiteClock } from "../../shared/clock.js" */
/** @import { Bar, Row, Schedule } from "../../shared/schedule.js" */
/** @import { Order, Step } from "../../shared/types.js" */
/** @import { Brush } from "./brush.js" */
/** @import { Drop } from "./dropping.js" */
/** @import { Layout, Line, Track } from "./lines.js" */
/** @import { Viewport } from "./viewport.js" */

/**
 * @typedef {object} Scene
 * @property {Schedule} schedule
 * @property {Layout} layout
 * @property {Order} [order] The selected one.
 * @property {string} [operation] The selected one of that order.
 * @property {Set<string>} [lit] The orders that stand out. All others fade.
 * @property {Set<Step>} [changed]
 */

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

  /** @param {number} labelWidth @param {Drop} [drop] */
  paint(labelWidth, drop) {
    const { brush, view, scene } = this;
    const first = view.row(AXIS_HEIGHT);
    const lines = scene.layout.lines.slice(first, view.row(this.bottom) + 1);
    /** @param {(line: Line, y: number) => void} draw */
    const eachLine = (draw) => lines.forEach((line, offset) => draw(line, view.y(first + offset)));
    /** @param {number} width */
    const veil = (width) =>
      eachLine(({ row }, y) => {
        if (drop && !(row?.kind === "machine" && drop.bar.step.eligible.includes(row.place)))
          brush.faintly(0.85, () => brush.box("closed", 0, y, width, view.rowHeight));
      });
    const axis = new Axis(brush, view, this.clock);

    brush.begin(labelWidth + view.width, this.bottom);
    brush.context.translate(labelWidth, 0);
    axis.grid();
    eachLine((line, y) => this.#line(line, y));
    paintRoute(brush, view, scene);
    veil(view.width);
    if (drop) this.#ghost(drop);
    axis.paint(scene.order?.due);
    this.#scrollbar();

    brush.context.translate(-labelWidth, 0);
    if (!labelWidth) return;
    brush.box("surface", 0, 0, labelWidth, this.bottom);
    eachLine((line, y) => paintLabel(brush, line, scene.schedule, y, labelWidth, view.rowHeight));
    veil(labelWidth);
    brush.box("surface", 0, 0, labelWidth, AXIS_HEIGHT);
    brush.write(scene.layout.title, "muted", "400 12px", 12, AXIS_HEIGHT - 12);
    brush.box("line", 0, AXIS_HEIGHT - 1, labelWidth, 1);
    brush.box("line", labelWidth - 1, 0, 1, this.bottom);
  }

  /** @param {Line} line @param {number} y */
  #line(line, y) {
    const { brush, view, inset, barHeight } = this;
    if (line.section) {
      brush.box("raised", 0, y, view.width, view.rowHeight);
      const height = barHeight / line.section.stripes.length;
      const { stripes, rows } = line.section;
      stripes.forEach((track, place) => {
        this.#bars(track, line, y + inset + place * height, height);
        this.#shade(rows[place].closed, y + inset + place * height, height);
      });
    }
    if (line.row) this.#stops(line.row, y, line.level === 0);
    this.#bars(line.track, line, y + inset, barHeight);
    if (line.order?.due)
      brush.box("bad", Math.round(view.x(line.order.due)) - 1, y + inset, 3, barHeight);
    if (line.isLast) brush.box("line", 0, y + view.rowHeight - 1, view.width, 1);
  }

  /** Whole pixels, cut to a little beyond the edges. @param {number} start @param {number} end */
  #across(start, end) {
    const x = Math.max(-10, Math.round(this.view.x(start)));
    return [x, Math.max(1, Math.min(this.view.width + 10, Math.round(this.view.x(end))) - x)];
  }

  /** @param {Track} track @param {Line} line @param {number} y @param {number} height */
  #bars({ bars, reach }, line, y, height) {
    const { brush, view } = this;
    const { lit, changed, order } = this.scene;
    /** @type {{bar: Bar, x: number, right: number, alpha: number} | undefined} */
    let run;
    const endRun = () => {
      if (!run) return;
      brush.context.globalAlpha = run.alpha;
      const { bar, x, right } = run;
      if (line.section) brush.box(toneOf(bar.step, bar.isLate), x, y, right - x, height);
      else brush.plainBar(bar.step, bar.isLate, x, y, right - x, height);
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
      const isLit =
        !lit || lit.has(bar.order.order) || bar.members?.some((each) => lit.has(each.order.order));
      const alpha = isLit ? 1 : FADED;
      const isSingledOut = bar.order === order || changed?.has(step) || step.pinned;
      if (line.section || (width < THINNEST && !isSingledOut)) {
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
      this.#bar(bar, line, y);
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

  /** @param {Bar} bar @param {Line} line @param {number} y */
  #bar(bar, line, y) {
    const { brush, barHeight: height } = this;
    const { changed, order, operation } = this.scene;
    const { step, isLate, members = [bar] } = bar;
    const { id: machine, closed } = this.scene.schedule.rows[bar.row];
    const own = members.filter((each) => each.order === order);
    const setupEnd = Math.round(this.view.x(step.setup_end ?? -Infinity));
    const places = this.#parts(bar, line.row?.closed ?? closed).map(([x, width]) => ({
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
      if (bar.members) brush.outline("edge", x, y, width, height);
      if (own.some((each) => each.step.operation === operation))
        brush.outline("text", x - 2, y - 2, width + 4, height + 4, 3);
      else if (own.length || members.some((each) => changed?.has(each.step)))
        brush.outline("accent", x - 1, y - 1, width + 2, height + 2);
    }
    const widest = places.reduce((best, each) =>
      each.width - each.setup > best.width - best.setup ? each : best,
    );
    if (widest.width < 9) return;
    const name = step.name ?? step.operation;
    if (line.order) brush.caption(step, isLate, widest, machine, name);
    else if (members.length > 1) {
      const orders = members.slice(0, 12).map((each) => each.order.order);
      const title = say("Batch ×{count}", { count: members.length });
      brush.caption(step, isLate, widest, title, orders.join(", "));
    } else brush.caption(step, isLate, widest, bar.order.order, bar.amount ? machine : name);
  }

  /** @param {[number, number][]} closed @param {number} y @param {number} height */
  #shade(closed, y, height) {
    const { start, length } = this.view;
    const first = firstPlace(closed.length, (each) => closed[each][1] > start);
    for (let place = first; closed[place]?.[0] < start + length; place++) {
      const [x, width] = this.#across(...closed[place]);
      this.brush.box("closed", x, y, width, height);
    }
  }

  /** When it cannot work. @param {Row} row @param {number} y @param {boolean} hasLabels */
  #stops({ lane }, y, hasLabels) {
    const { brush, view } = this;
    const until = view.start + view.length;
    this.#shade(lane.off_shift, y, view.rowHeight);
    /** @param {"maintenance" | "failure"} kind @param {number} start @param {number} end @param {string} label */
    const draw = (kind, start, end, label) => {
      const [x, width] = this.#across(start, end);
      if (end > view.start && start < until)
        brush.stop(kind, x, y + 2, width, view.rowHeight - 5, hasLabels ? label : "");
    };
    for (const each of lane.maintenance)
      draw("maintenance", each.start, each.end, each.maintenance);
    for (const { start, end, ongoing, reason } of lane.failures) {
      const isOpenEnded = end === null || (ongoing && end <= this.clock.now());
      draw(
        "failure",
        start,
        isOpenEnded ? Math.max(start, until) + 1 : end,
        [lane.kind === "person" ? say("Absent") : say("Down"), reason].filter(Boolean).join(": "),
      );
    }
  }

  /** @param {Drop} drop */
  #ghost({ bar, line, start, pin }) {
    const [x, width] = this.#across(start, start + bar.end - bar.start);
    const y = this.view.y(line);
    const place = { x, y: y + this.inset, width, height: this.barHeight, setup: 0 };
    if (pin) {
      this.brush.bar(PINNED, false, place);
      this.brush.caption(PINNED, false, place, bar.order.order);
      this.brush.box("accent", x - 2, y, 3, this.view.rowHeight);
    }
    this.brush.outline(pin ? "text" : "edge", x, place.y, width, place.height);
  }

  #scrollbar() {
    const { width, height, hiddenHeight } = this.view;
    const [share, top] = [height / (height + hiddenHeight), AXIS_HEIGHT - this.view.y(0)];
    if (hiddenHeight > 0)
      this.brush.box("edge", width - 6, AXIS_HEIGHT + top * share, 4, Math.max(8, height * share));
  }
}
