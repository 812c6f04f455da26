// The orders as a table that sorts and exports.

import { DAY, HOUR } from "../../shared/clock.js";
import { h } from "../../shared/dom.js";
import { lateness } from "../../shared/schedule.js";
import { figure, say } from "../../shared/words.js";
import { saveCsv } from "../csv.js";
import { byName } from "../filters.js";
import { button, count, link, orderChip, rushChip, table } from "../parts.js";

/** @import { SiteClock } from "../../shared/clock.js" */
/** @import { Content } from "../../shared/dom.js" */
/** @import { Order } from "../../shared/types.js" */

/**
 * @typedef {object} Column
 * @property {string} name
 * @property {(order: Order) => string | number | undefined} value What it is sorted by.
 * @property {(order: Order) => Content} [cell] If that is not its value.
 * @property {(order: Order) => string | number | undefined} [saved] If that is not its value.
 * @property {boolean} [isNumber]
 */

/** @param {SiteClock} clock @returns {Column[]} */
function columnsOf(clock) {
  /** @param {number} time */
  const written = (time) =>
    clock.local(time) % DAY ? clock.field(time).replace("T", " ") : clock.dateField(time - 1);
  /** @param {Order} order */
  const finished = ({ operations }) =>
    operations.filter(({ state }) => state === "finished").length;
  return [
    {
      name: say("Order"),
      value: (o) => o.order,
      cell: (o) => [link("order", o.order), " ", rushChip(o)],
    },
    { name: say("Customer"), value: (o) => o.customer },
    { name: say("Product"), value: (o) => o.product },
    { name: say("Quantity"), value: (o) => o.quantity, isNumber: true },
    { name: say("Priority"), value: (o) => o.weight, isNumber: true },
    {
      name: say("Due"),
      value: (o) => o.due,
      cell: ({ due }) => due !== undefined && clock.due(due),
      saved: ({ due }) => due && written(due),
    },
    {
      name: say("Completion"),
      value: (o) => o.completion,
      cell: ({ completion }) => completion !== undefined && clock.full(completion),
      saved: ({ completion }) => completion && clock.field(completion).replace("T", " "),
    },
    {
      name: say("Progress"),
      value: (o) => finished(o) / o.operations.length,
      cell: (o) => say("{done} of {all}", { done: finished(o), all: o.operations.length }),
      saved: (o) => say("{done} of {all}", { done: finished(o), all: o.operations.length }),
    },
    {
      name: say("State"),
      value: (o) => (o.reason ? -Infinity : (o.due ?? Infinity) - (o.completion ?? 0)),
      cell: orderChip,
      saved: (o) => orderChip(o).textContent ?? "",
    },
  ];
}

export class OrderTable {
  /** The due date's. */
  #column = 5;
  #direction = 1;

  /** @param {SiteClock} clock */
  constructor(clock) {
    this.clock = clock;
    this.columns = columnsOf(clock);
  }

  get sorting() {
    return [this.#column, this.#direction];
  }

  /** @param {number} column */
  sortBy(column) {
    this.#direction = column === this.#column ? -this.#direction : 1;
    this.#column = column;
  }

  /** Empty cells come last either way. @param {Order[]} orders */
  sorted(orders) {
    const [{ value }, compare] = [this.columns[this.#column], byName()];
    const keyed = orders.map((order) => ({ order, key: value(order) }));
    keyed.sort(({ key: a }, { key: b }) => {
      if (a === undefined || b === undefined)
        return Number(a === undefined) - Number(b === undefined);
      return this.#direction * (typeof a === "string" ? compare(a, `${b}`) : a - Number(b) || 0);
    });
    return keyed.map(({ order }) => order);
  }

  /** @param {Order[]} orders */
  save(orders) {
    const { columns, clock } = this;
    saveCsv(`orders-${clock.dateField(clock.now())}.csv`, [
      [...columns.map(({ name }) => name), say("Hours late"), say("Note")],
      ...orders.map((order) => [
        ...columns.map(({ value, saved = value }) => saved(order)),
        Math.ceil((10 * lateness(order)) / HOUR) / 10,
        order.note,
      ]),
    ]);
  }

  /** @param {Order[]} orders */
  content(orders) {
    /** @param {string} name @param {number} place */
    const heading = (name, place) =>
      h(
        "button.sort",
        { type: "button", "data-do": "sort", "data-on": place },
        name,
        place === this.#column && (this.#direction > 0 ? " ↑" : " ↓"),
      );
    /** @param {string | number | undefined} value */
    const plain = (value) => (typeof value === "number" ? figure(value) : value);
    return [
      h(
        "div.row",
        {},
        h("h2.grow", {}, count(orders.length, "order")),
        button(say("Export this table"), "exportOrders"),
      ),
      table(
        say("Order table"),
        orders,
        this.columns.map(({ name, value, cell, isNumber }, place) => [
          heading(name, place),
          cell ?? ((order) => plain(value(order))),
          isNumber ? "number" : "",
        ]),
      ),
    ];
  }
}
