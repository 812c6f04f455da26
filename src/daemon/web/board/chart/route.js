// Joins the selected order's operations to each other, and with dashes to the orders linked to it.

/** @import { Schedule } from "../../shared/schedule.js" */
/** @import { Link, Order, Step } from "../../shared/types.js" */
/** @import { Brush } from "./brush.js" */
/** @import { Scene } from "./painter.js" */
/** @import { Viewport } from "./viewport.js" */
/** @typedef {[Order, Step, Order, Step]} Join From the earlier to the later. */

const MOST_JOINS = 2000;

/** @param {Order} waiting @param {Link} link @param {Schedule} schedule @returns {Join[]} */
function joinsOf(waiting, { order, operation, before }, schedule) {
  const awaited = schedule.orders.get(order);
  const last = awaited?.operations
    .filter((step) => !operation || step.operation === operation)
    .sort((a, b) => (b.end ?? 0) - (a.end ?? 0))[0];
  if (!awaited || !last) return [];
  return waiting.operations
    .filter((step, place) => (before ? step.operation === before : !(step.after?.length ?? place)))
    .map((step) => [awaited, last, waiting, step]);
}

/** @param {Brush} brush @param {Viewport} view @param {Scene} scene */
export function paintRoute({ context, colours }, view, { order, schedule, layout }) {
  if (!order) return;
  /** @param {Join[]} joins @param {number[]} dashes */
  const stroke = (joins, dashes) => {
    const path = new Path2D();
    for (const [first, before, second, step] of joins.slice(0, MOST_JOINS)) {
      const [above, below] = [layout.lineOf(first, before), layout.lineOf(second, step)];
      if (above === undefined || below === undefined) continue;
      const [from, to] = [view.x(before.end ?? 0), view.x(step.start ?? 0)];
      const [high, low] = [above, below].map((line) => view.y(line) + view.rowHeight / 2);
      const bend = Math.min(40, Math.max(14, (to - from) / 2));
      path.moveTo(from, high);
      path.bezierCurveTo(from + bend, high, to - bend, low, to, low);
    }
    context.setLineDash(dashes);
    context.stroke(path);
  };
  [context.strokeStyle, context.lineWidth] = [colours.service, 2];
  const links = [order, ...schedule.followers(order)].flatMap((waiting) =>
    (waiting.after ?? [])
      .filter((link) => waiting === order || link.order === order.order)
      .slice(0, MOST_JOINS)
      .flatMap((link) => joinsOf(waiting, link, schedule)),
  );
  stroke(links, [6, 4]);
  [context.strokeStyle, context.lineWidth] = [colours.accent, 1.5];
  const within = order.operations
    .slice(0, MOST_JOINS)
    .flatMap((step) =>
      schedule
        .predecessors(order, step)
        .map((before) => /** @type {Join} */ ([order, before, order, step])),
    );
  stroke(within, []);
}
