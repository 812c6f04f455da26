// Which part of the schedule the charts show. The live plan and a what-if share one.

import { DAY, HOUR, MINUTE } from "../../shared/clock.js";

export const AXIS_HEIGHT = 46;
const [CLOSEST, WIDEST] = [10 * MINUTE, 800 * DAY];
const [LOWEST_ROW, HIGHEST_ROW] = [32, 56];
/** Now stands this far from the left, so that the recent past is in sight. */
const NOW_AT = 0.12;

export class Viewport {
  /** The time at the left edge. */
  start = 0;
  /** The time from edge to edge. */
  length = 16 * HOUR;
  /** Pixels scrolled down. */
  top = 0;
  /** Until the planner pans or zooms by hand, it moves on with the clock. */
  isFollowing = true;
  /** Of the area that holds the bars. */
  width = 1;
  height = 1;
  rows = 0;

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
  }

  get rowHeight() {
    return Math.max(LOWEST_ROW, Math.min(HIGHEST_ROW, Math.floor(this.height / this.rows)));
  }

  get hiddenHeight() {
    return Math.max(0, this.rows * this.rowHeight - this.height);
  }

  /** @param {number} time */
  x(time) {
    return ((time - this.start) * this.width) / this.length;
  }

  /** @param {number} x */
  time(x) {
    return this.start + (x * this.length) / this.width;
  }

  /** The top of a row. @param {number} row */
  y(row) {
    return AXIS_HEIGHT + row * this.rowHeight - Math.round(Math.min(this.top, this.hiddenHeight));
  }

  /** @param {number} y */
  row(y) {
    return Math.floor((y - this.y(0)) / this.rowHeight);
  }

  /** @param {number} dx @param {number} dy In pixels. */
  pan(dx, dy) {
    this.start = this.time(dx);
    this.top = Math.max(0, Math.min(Math.min(this.top, this.hiddenHeight) + dy, this.hiddenHeight));
    this.isFollowing &&= dx === 0;
    this.onChange();
  }

  /** @param {number} factor Above 1 it shows more. @param {number} [x] What stays in place. */
  zoom(factor, x) {
    this.isFollowing &&= x === undefined;
    const share = x === undefined ? (this.isFollowing ? NOW_AT : 0.5) : x / this.width;
    const anchor = this.start + share * this.length;
    this.length = Math.max(CLOSEST, Math.min(WIDEST, this.length * factor));
    this.start = anchor - share * this.length;
    this.onChange();
  }

  /** @param {number} now @param {number} [ahead] How much of the future to show. */
  follow(now, ahead) {
    if (ahead) this.length = Math.max(CLOSEST, Math.min(WIDEST, ahead / (1 - NOW_AT)));
    this.start = now - NOW_AT * this.length;
    this.isFollowing = true;
    this.onChange();
  }

  /** Moves, and widens if it must, until these are in sight.
   * @param {number} start @param {number} end @param {number} row */
  reveal(start, end, row) {
    if (start < this.start || end > this.start + this.length) {
      this.length = Math.min(WIDEST, Math.max(this.length, 1.2 * (end - start)));
      this.start = (start + end - this.length) / 2;
      this.isFollowing = false;
    }
    const above = this.y(row) - AXIS_HEIGHT;
    this.pan(0, Math.min(0, above) + Math.max(0, above + this.rowHeight - this.height));
  }
}
