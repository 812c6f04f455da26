// A Gantt chart on a canvas, worked by pointer and keyboard.

import { MINUTE, span } from "../shared/clock.js";
import { byId, h, show } from "../shared/dom.js";
import { firstPlace, isMovable, lateness } from "../shared/schedule.js";
import { Brush } from "./brush.js";
import { Painter } from "./painter.js";
import { AXIS_HEIGHT } from "./viewport.js";

/** @import { SiteClock } from "../shared/clock.js" */
/** @import { Bar, Row } from "../shared/schedule.js" */
/** @import { Drag, Scene } from "./painter.js" */
/** @import { Viewport } from "./viewport.js" */

/**
 * @typedef {{x: number, y: number}} Point From the corner of the area that holds the bars.
 * @typedef {object} Listener
 * @property {(bar?: Bar) => void} onSelect
 * @property {(machine: string) => void} [onMachine]
 * @property {(bar: Bar, machine: string, start?: number) => void} [onPin] Without it, nothing is dragged.
 */

/** A press that moves less than this many pixels is a click. */
const SLACK = 5;
/** A drag that strays less than this changes only the machine. */
const SIDEWAYS = 14;
/** Among bars thinner than this, dragging pans. */
const GRIP = 6;

export class Chart {
  /** @type {Scene | undefined} */
  #scene;
  /** @type {Drag | undefined} */
  #drag;
  /** @type {{at: Point, bar?: Bar, canDrag: boolean, hasMoved: boolean} | undefined} */
  #press;
  /** @type {Map<number, Point>} */
  #pointers = new Map();
  #isDrawDue = false;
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
    canvas.onpointerleave = () => tip();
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

  /** @param {Point} point @returns {Row | undefined} */
  #rowAt({ y }) {
    return y < AXIS_HEIGHT ? undefined : this.#scene?.schedule.rows[this.view.row(y)];
  }

  /** @param {Point} point @returns {Bar | undefined} */
  #barAt(point) {
    const row = point.x < 0 ? undefined : this.#rowAt(point);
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
    return within(0) ?? within(2);
  }

  /** @param {Bar} bar */
  #isSelected({ order, step }) {
    return order === this.#scene?.order && step.operation === this.#scene.operation;
  }

  /** A finger drags only what it has selected, and otherwise pans. @param {Bar | undefined} bar @param {PointerEvent} event */
  #canDrag(bar, { pointerType }) {
    if (!bar || !this.listener.onPin || !isMovable(bar.step)) return false;
    return (
      this.#isSelected(bar) ||
      (pointerType === "mouse" && this.view.x(bar.end) - this.view.x(bar.start) >= GRIP)
    );
  }

  /** @param {PointerEvent} event */
  #down(event) {
    if (event.button !== 0) return;
    const at = this.#point(event);
    const bar = this.#barAt(at);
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
    const isLink = bar || (at.x < 0 && this.#rowAt(at));
    this.canvas.style.cursor = this.#canDrag(bar, event) ? "grab" : isLink ? "pointer" : "default";
    tip(bar && this.#describe(bar), event);
  }

  /** @param {Bar} bar @param {number} dx @param {number} y @param {PointerEvent} event */
  #carry(bar, dx, y, event) {
    const { view, clock } = this;
    // Past the top or the bottom, more machines come into sight.
    view.pan(0, Math.min(0, y - AXIS_HEIGHT) + Math.max(0, y - AXIS_HEIGHT - view.height));
    const row = Math.max(0, Math.min(view.rows - 1, view.row(y)));
    const moved =
      Math.round((bar.start + (dx * view.length) / view.width) / (5 * MINUTE)) * 5 * MINUTE;
    const start =
      Math.abs(dx) < SIDEWAYS
        ? bar.start
        : Math.max(moved, Math.ceil(clock.now() / MINUTE) * MINUTE);
    const [isAllowed, machine] = [bar.step.eligible.includes(row), this.#machine(row)];
    this.#drag = { bar, row, start, isAllowed };
    this.canvas.style.cursor = isAllowed ? "grabbing" : "not-allowed";
    const when = start === bar.start ? "" : ` at ${clock.brief(start)}`;
    tip([isAllowed ? `Pin to ${machine}${when}` : `${machine} cannot do this operation`], event);
  }

  /** @param {PointerEvent} event */
  #up(event) {
    const [press, drag] = [this.#press, this.#drag];
    this.#pointers.delete(event.pointerId);
    if (this.#pointers.size) return;
    this.#letGo();
    if (!press || event.type === "pointercancel") return;
    const row = press.at.x < 0 && this.#rowAt(press.at);
    if (drag?.isAllowed)
      this.listener.onPin?.(
        drag.bar,
        this.#machine(drag.row),
        drag.start === drag.bar.start ? undefined : drag.start,
      );
    else if (!press.hasMoved && row) this.listener.onMachine?.(row.lane.machine);
    else if (!press.hasMoved) this.listener.onSelect(press.bar);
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
    const selected = this.#scene?.schedule.rows.flatMap(
      (row) => row.bars.find((bar) => this.#isSelected(bar)) ?? [],
    )[0];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "Escape" && this.#drag) this.#letGo();
    else if ((dx || dy) && event.shiftKey) view.pan((dx * view.width) / 8, dy * view.rowHeight);
    else if (dx || dy) this.#step(selected, dx, dy);
    else if (["+", "=", "-"].includes(event.key)) view.zoom(event.key === "-" ? 1.6 : 1 / 1.6);
    else if (event.key === "Home") view.follow(this.clock.now());
    else if (event.key === "p" && selected && isMovable(selected.step))
      this.listener.onPin?.(selected, this.#machine(selected.row));
    else return;
    event.preventDefault();
    event.stopPropagation();
  }

  /** Selects the next bar in a direction. @param {Bar | undefined} from @param {number} dx @param {number} dy */
  #step(from, dx, dy) {
    const rows = this.#scene?.schedule.rows ?? [];
    let next = from && dx ? rows[from.row].bars[rows[from.row].bars.indexOf(from) + dx] : undefined;
    const [time, direction] = from ? [from.start, dy] : [this.clock.now(), 1];
    for (
      let index = (from?.row ?? -1) + direction;
      direction && !next && rows[index];
      index += direction
    ) {
      const { bars, reach } = rows[index];
      next =
        bars[
          Math.min(
            bars.length - 1,
            firstPlace(bars.length, (place) => reach[place] > time),
          )
        ];
    }
    if (!next) return;
    this.listener.onSelect(next);
    this.view.reveal(next.start, next.end, next.row);
    show(byId("spoken"), this.#describe(next).join(". "));
  }

  /** @param {number} row */
  #machine(row) {
    return this.#scene?.schedule.rows[row]?.lane.machine ?? "";
  }

  /** @param {Bar} bar */
  #describe({ order, step, row, start, end, isLate }) {
    const facts = [
      step.state,
      step.pinned && "pinned",
      step.setup && `setup ${span(step.setup)}`,
      isLate && `order ${span(lateness(order))} late`,
    ];
    return [
      `${order.order} · ${step.operation} ${step.name ?? ""}`,
      `${this.#machine(row)}, ${this.clock.brief(start)} to ${this.clock.brief(end)}`,
      `${order.quantity} × ${order.product ?? "part"}`,
      facts.filter(Boolean).join(", "),
    ];
  }
}

/** Shows lines beside the pointer, or hides them. @param {string[]} [lines] @param {MouseEvent} [event] */
function tip(lines, event) {
  const element = byId("tip");
  element.hidden = !lines;
  if (!lines || !event) return;
  show(
    element,
    lines.map((line) => h("p", {}, line)),
  );
  const x = Math.min(event.clientX + 14, innerWidth - element.offsetWidth - 8);
  const y = event.clientY + (event.clientY > innerHeight - 140 ? -14 - element.offsetHeight : 18);
  element.style.transform = `translate(${x}px, ${y}px)`;
}
