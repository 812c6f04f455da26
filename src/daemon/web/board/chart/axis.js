// A chart's time axis: its grid, its labels, and the marks for now and for a due date.

import { DAY, HOUR, MINUTE } from "../../shared/clock.js";
import { say } from "../../shared/words.js";
import { AXIS_HEIGHT } from "./viewport.js";

/** @import { SiteClock } from "../../shared/clock.js" */
/** @import { Brush } from "./brush.js" */
/** @import { Viewport } from "./viewport.js" */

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

export class Axis {
  /** @param {Brush} brush @param {Viewport} view @param {SiteClock} clock */
  constructor(brush, view, clock) {
    this.brush = brush;
    this.view = view;
    this.clock = clock;
    this.step = TICKS.find((each) => view.x(view.start + each) >= 58) ?? 364 * DAY;
    this.ticks = this.#ticks(this.step);
  }

  grid() {
    const { brush, view } = this;
    for (const time of this.ticks)
      brush.faintly(0.6, () =>
        brush.box("line", Math.round(view.x(time)), AXIS_HEIGHT, 1, view.height),
      );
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

  /** @param {number} [due] */
  paint(due) {
    const { brush, view, clock, ticks, step } = this;
    brush.box("surface", 0, 0, view.width, AXIS_HEIGHT);
    brush.box("line", 0, AXIS_HEIGHT - 1, view.width, 1);
    const markers = [clock.now(), due ?? 0].map((time) => view.x(time));
    for (const time of ticks) {
      const x = Math.round(view.x(time));
      brush.box("edge", x, AXIS_HEIGHT - 6, 1, 5);
      const isCovered = markers.some(
        (marker) => x > marker - 70 && x < Math.max(marker + 24, marker < 0 ? 0 : 46),
      );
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
    if (due) this.#marker(due, say("Due"), "bad");
    this.#marker(clock.now(), clock.timeOfDay(clock.now()), "text");
  }

  /** @param {number} time @param {string} label @param {"text" | "bad"} tone */
  #marker(time, label, tone) {
    const [x, width] = [Math.round(this.view.x(time)), this.brush.measure(label, "600 12px") + 12];
    if (x < 0 || x > this.view.width) return;
    const left = Math.max(0, Math.min(this.view.width - width, x - width / 2));
    // Faint, since it crosses the words on bars.
    this.brush.faintly(0.45, () =>
      this.brush.box(tone, x - 1, AXIS_HEIGHT - 4, 2, this.view.height + 4),
    );
    this.brush.box("surface", left - 3, AXIS_HEIGHT - 21, width + 6, 18);
    this.brush.box(tone, left, AXIS_HEIGHT - 21, width, 18);
    this.brush.write(label, "surface", "600 12px", left + 6, AXIS_HEIGHT - 11.5);
  }
}
