// A Gantt chart on a canvas, worked by pointer and keyboard.

import { byId, show } from "../../shared/dom.js";
import { firstPlace, isMovable } from "../../shared/schedule.js";
import { Brush } from "./brush.js";
import { describeDrop, dropAt } from "./dropping.js";
import { Painter } from "./painter.js";
import { describe, tip } from "./tip.js";
import { AXIS_HEIGHT } from "./viewport.js";

/** @import { SiteClock } from "../../shared/clock.js" */
/** @import { Bar } from "../../shared/schedule.js" */
/** @import { Pin } from "../../shared/types.js" */
/** @import { Drop } from "./dropping.js" */
/** @import { Line } from "./lines.js" */
/** @import { Scene } from "./painter.js" */
/** @import { Viewport } from "./viewport.js" */

/**
 * @typedef {{x: number, y: number}} Point From the corner of the area that holds the bars.
 * @typedef {object} Listener
 * @property {(bar?: Bar) => void} onSelect
 * @property {(line: Line) => void} onLabel
 * @property {(bar: Bar, pin?: Pin) => void} [onPin] Without it, nothing is dragged.
 */

/** A press that moves less than this many pixels is a click. */
const SLACK = 5;
/** Among bars thinner than this, dragging pans. */
const GRIP = 6;

export class Chart {
  /** @type {Scene | undefined} */
  #scene;
  /** @type {Drop | undefined} */
  #drag;
  /** @type {{at: Point, bar?: Bar, canDrag: boolean, hasMoved: boolean} | undefined} */
  #press;
  /** @type {Map<number, Point>} */
  #pointers = new Map();
  #isDrawDue = false;
  #visited = 0;
  labelWidth = 0;

  /** @param {string} id @param {Viewport} view @param {SiteClock} clock @param {Listener} listener */
  constructor(id, view, clock, listener) {
    const canvas = /** @type {HTMLCanvasElement} */ (byId(id));
    this.canvas = canvas;
    this.view = view;
    this.clock = clock;
    this.listener = listener;
    this.brush = new Brush(canvas);
    addEventListener("themechange", () => {
      this.brush = new Brush(canvas);
      this.draw();
    });
    canvas.onpointerdown = (event) => this.#down(event);
    canvas.onpointermove = (event) => this.#move(event);
    canvas.onpointerup = canvas.onpointercancel = (event) => this.#up(event);
    canvas.onpointerleave = ({ pointerType }) => pointerType === "touch" || tip();
    canvas.onkeydown = (event) => this.#key(event);
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
  }

  /** While a pointer is down, the plan under it must not change. */
  get isHeld() {
    return this.#press !== undefined;
  }

  /** @param {Scene | undefined} scene */
  show(scene) {
    this.#scene = scene;
    this.draw();
  }

  draw() {
    if (this.#isDrawDue) return;
    this.#isDrawDue = true;
    requestAnimationFrame(() => {
      this.#isDrawDue = false;
      if (this.#scene)
        new Painter(this.brush, this.view, this.clock, this.#scene).paint(
          this.labelWidth,
          this.#drag,
        );
    });
  }

  /** @param {MouseEvent} event */
  #point({ offsetX, offsetY }) {
    return { x: offsetX - this.labelWidth, y: offsetY };
  }

  /** @param {Point} point @returns {Line | undefined} */
  #lineAt({ y }) {
    return y < AXIS_HEIGHT ? undefined : this.#scene?.layout.lines[this.view.row(y)];
  }

  /** @param {Point} point @returns {Bar | undefined} */
  #barAt(point, isFinger = false) {
    const row = point.x < 0 ? undefined : this.#lineAt(point)?.track;
    /** @param {number} slack */
    const within = (slack) => {
      const bar =
        row?.bars[
          firstPlace(
            row.bars.length,
            (place) => row.reach[place] >= this.view.time(point.x - slack),
          )
        ];
      return bar && bar.start <= this.view.time(point.x + slack) ? bar : undefined;
    };
    return within(0) ?? within(isFinger ? 12 : 2);
  }

  /** @param {Bar} bar */
  #isSelected(bar) {
    return (bar.members ?? [bar]).some(
      ({ order, step }) => order === this.#scene?.order && step.operation === this.#scene.operation,
    );
  }

  /** A finger drags only what it has selected, and otherwise pans. @param {Bar | undefined} bar @param {PointerEvent} event */
  #canDrag(bar, event) {
    if (!bar || !this.listener.onPin || !isMovable(bar.step)) return false;
    if (bar.members || this.#lineAt(this.#point(event))?.row?.kind !== "machine") return false;
    return (
      this.#isSelected(bar) ||
      (event.pointerType === "mouse" && this.view.x(bar.end) - this.view.x(bar.start) >= GRIP)
    );
  }

  /** @param {PointerEvent} event */
  #down(event) {
    if (event.button !== 0) return;
    const at = this.#point(event);
    const bar = this.#barAt(at, event.pointerType === "touch");
    this.canvas.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, at);
    const isPinch = this.#pointers.size > 1;
    this.#press = { at, bar, canDrag: !isPinch && this.#canDrag(bar, event), hasMoved: isPinch };
    this.#drag = undefined;
    tip();
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const [at, last, press] = [
      this.#point(event),
      this.#pointers.get(event.pointerId),
      this.#press,
    ];
    if (!last || !press) return this.#hover(at, event);
    press.hasMoved ||= Math.hypot(at.x - press.at.x, at.y - press.at.y) > SLACK;
    if (!press.hasMoved) return;
    this.#pointers.set(event.pointerId, at);
    const other = [...this.#pointers.values()].find((each) => each !== at);
    if (other)
      this.view.zoom((Math.abs(last.x - other.x) + 40) / (Math.abs(at.x - other.x) + 40), other.x);
    else if (press.bar && press.canDrag) this.#carry(press.bar, at.x - press.at.x, at.y, event);
    else this.view.pan(last.x - at.x, last.y - at.y);
  }

  /** @param {Point} at @param {PointerEvent} event */
  #hover(at, event) {
    const bar = this.#barAt(at);
    const isLink = bar || (at.x < 0 && this.#lineAt(at)) || this.#lineAt(at)?.section;
    this.canvas.style.cursor = this.#canDrag(bar, event) ? "grab" : isLink ? "pointer" : "default";
    tip(bar && this.#describe(bar), event);
  }

  /** @param {Bar} bar @param {number} dx @param {number} y @param {PointerEvent} event */
  #carry(bar, dx, y, event) {
    const { view, clock } = this;
    // Past the top or the bottom, more machines come into sight.
    view.pan(0, Math.min(0, y - AXIS_HEIGHT) + Math.max(0, y - AXIS_HEIGHT - view.height));
    if (!this.#scene) return;
    const line = Math.max(0, Math.min(view.rows - 1, view.row(y)));
    const start = bar.start + (dx * view.length) / view.width;
    const drop = dropAt(bar, this.#scene.layout, line, start, clock.now(), event.shiftKey);
    this.#drag = drop;
    this.canvas.style.cursor = drop.pin ? "grabbing" : "not-allowed";
    tip([describeDrop(drop, this.#scene.layout, clock)], event);
  }

  /** @param {PointerEvent} event */
  #up(event) {
    const [press, drag] = [this.#press, this.#drag];
    this.#pointers.delete(event.pointerId);
    if (this.#pointers.size) return;
    this.#letGo();
    if (!press || event.type === "pointercancel") return;
    if (drag?.pin) this.listener.onPin?.(drag.bar, drag.pin);
    if (press.hasMoved) return;
    const line = this.#lineAt(press.at);
    if (line && (press.at.x < 0 || line.section)) this.listener.onLabel(line);
    else this.listener.onSelect(press.bar);
  }

  #letGo() {
    this.#press = this.#drag = undefined;
    tip();
    this.draw();
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    event.preventDefault();
    const [dx, dy] = [event.deltaX, event.deltaY].map(
      (delta) => delta * (event.deltaMode ? 30 : 1),
    );
    if (event.ctrlKey || event.metaKey)
      this.view.zoom(Math.exp(Math.max(-0.3, Math.min(0.3, dy / 150))), this.#point(event).x);
    else if (event.shiftKey || !this.view.hiddenHeight) this.view.pan(dx + dy, 0);
    else this.view.pan(dx, dy);
    tip();
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    const { view } = this;
    const [dx, dy] = {
      ArrowLeft: [-1, 0],
      ArrowRight: [1, 0],
      ArrowUp: [0, -1],
      ArrowDown: [0, 1],
    }[event.key] ?? [0, 0];
    const selected = this.#selected();
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "Escape" && this.#drag) this.#letGo();
    else if ((dx || dy) && event.shiftKey) view.pan((dx * view.width) / 8, dy * view.rowHeight);
    else if (dx || dy) this.#step(selected, dx, dy);
    else if (["+", "=", "-"].includes(event.key)) view.zoom(event.key === "-" ? 1.6 : 1 / 1.6);
    else if (event.key === "Home") view.follow(this.clock.now());
    else if (event.key === "p" && selected && isMovable(selected.bar.step))
      this.listener.onPin?.(selected.bar);
    else return;
    event.preventDefault();
    event.stopPropagation();
  }

  /** An operation may show on its machine's line and on a person's; the last one visited counts. */
  #selected() {
    const lines = this.#scene?.layout.lines ?? [];
    for (const line of [this.#visited, ...lines.keys()]) {
      const bar = lines[line]?.track.bars.find((each) => this.#isSelected(each));
      if (bar) return { bar, line };
    }
  }

  /** Selects the next bar in a direction.
   * @param {{bar: Bar, line: number} | undefined} from @param {number} dx @param {number} dy */
  #step(from, dx, dy) {
    const lines = this.#scene?.layout.lines ?? [];
    let line = from?.line ?? -1;
    const beside = lines[line]?.track.bars;
    let next = from && dx ? beside[beside.indexOf(from.bar) + dx] : undefined;
    const [time, direction] = from ? [from.bar.start, dy] : [this.clock.now(), 1];
    while (direction && !next && lines[line + direction]) {
      const { bars, reach } = lines[(line += direction)].track;
      const place = firstPlace(bars.length, (each) => reach[each] > time);
      next = bars[Math.min(bars.length - 1, place)];
    }
    if (!next) return;
    this.#visited = line;
    this.listener.onSelect(next);
    this.view.reveal(next.start, next.end, line);
    show(byId("spoken"), this.#describe(next)?.join(". "));
  }

  /** @param {Bar} bar */
  #describe(bar) {
    return this.#scene && describe(bar, this.#scene.schedule, this.clock);
  }
}
