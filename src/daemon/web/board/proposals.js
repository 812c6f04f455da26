// The changes that a planner can make, each as a form and the event that it comes to.

import { DAY, HOUR } from "../shared/clock.js";
import { h } from "../shared/dom.js";
import { choice, input, sideBySide } from "./forms.js";

/** @import { SiteClock } from "../shared/clock.js" */
/** @import { Row, Schedule } from "../shared/schedule.js" */
/** @import { Order, ShopEvent, Step } from "../shared/types.js" */
/** @import { Form } from "./forms.js" */

const RUSH_WEIGHT = 10;
const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"];
/** @type {Record<string, [string, string] | undefined>} */
const SHIFTS = {
  "Always open": undefined,
  "Monday to Friday, 06:00 to 14:00": ["06:00", "14:00"],
  "Monday to Friday, 08:00 to 17:00": ["08:00", "17:00"],
  "Monday to Friday, 06:00 to 22:00": ["06:00", "22:00"],
  "Monday to Friday, three shifts from 06:00": ["06:00", "06:00"],
};
const INSTANT = { type: "datetime-local" };

/** @param {string} text */
const remark = (text) => h("p.muted", {}, text);

/** A change that needs no particulars. @param {string} text @param {string} effect @param {ShopEvent} event @returns {Form} */
const plain = (text, effect, event) => ({
  title: text,
  fields: [remark(effect)],
  propose: () => ({ text, event }),
});

/** Sending a known id again would overwrite what it names.
 * @param {string} label @param {string} name @param {(id: string) => unknown} isTaken */
function newId(label, name, isTaken, value = "") {
  const field = input(label, name, { required: true, maxlength: 200, value });
  const box = /** @type {HTMLInputElement} */ (field.lastChild);
  box.oninput = () =>
    box.setCustomValidity(
      isTaken(box.value.trim()) ? `There is already a ${name} “${box.value.trim()}”.` : "",
    );
  box.oninput(new InputEvent("input"));
  return field;
}

/** @param {Schedule} schedule */
function routingEditor({ rows }) {
  const add = h("button.button", { type: "button" }, "Add an operation");
  const editor = /** @type {HTMLFieldSetElement} */ (
    h("fieldset", {}, h("legend", {}, "Operations, in order"), add)
  );
  const machines = rows.map(
    ({ lane }) => /** @type {[string, string]} */ ([lane.machine, lane.machine]),
  );
  const addLine = () => {
    const place = editor.querySelectorAll("select").length;
    const isNeeded = place === 0;
    add.before(
      sideBySide(
        input("Operation", "step", { required: isNeeded }),
        choice("Machines", `machines-${place}`, machines, machines[0]?.[0], {
          multiple: true,
          size: 3,
          required: true,
        }),
        input("Minutes", "minutes", {
          type: "number",
          min: 0,
          step: "any",
          value: 60,
          required: true,
        }),
      ),
    );
  };
  add.onclick = addLine;
  addLine();
  return editor;
}

/** A line with no name is left out. @param {FormData} data */
const routingOf = (data) =>
  data.getAll("step").flatMap((name, place) => {
    const duration = 60 * Number(data.getAll("minutes")[place]);
    const options = data.getAll(`machines-${place}`).map((machine) => ({ machine, duration }));
    return name ? [{ id: `${10 * place + 10}`, name, options }] : [];
  });

/** @param {Schedule} schedule @param {string[]} products @returns {Form} */
export function addOrder(schedule, products) {
  const editor = routingEditor(schedule);
  const options = products.map((id) => /** @type {[string, string]} */ ([id, id]));
  const product = choice(
    "Product",
    "product",
    [...options, ["", "None: give the operations"]],
    products[0],
  );
  const follow = () =>
    (editor.hidden = editor.disabled = product.querySelector("select")?.value !== "");
  product.onchange = follow;
  follow();
  return {
    title: "Add an order",
    fields: [
      sideBySide(
        newId("Order number", "order", (id) => schedule.orders.has(id)),
        product,
      ),
      editor,
      sideBySide(
        input("Quantity", "quantity", {
          type: "number",
          min: 0,
          step: "any",
          value: 1,
          required: true,
        }),
        input("Due", "due", INSTANT),
      ),
      sideBySide(
        choice("Priority", "weight", [
          ["1", "Normal"],
          ["3", "High"],
          [`${RUSH_WEIGHT}`, "Rush"],
        ]),
        input("Note for operators", "note"),
      ),
      remark("Priority counts against lateness, so it needs a due date."),
    ],
    propose: (value, data) => ({
      text: `Add order ${value("order")}`,
      event: {
        type: "order.created",
        order: value("order"),
        product: value("product"),
        due: value("due"),
        note: value("note"),
        quantity: Number(value("quantity")),
        weight: Number(value("weight")),
        operations: value("product") ? undefined : routingOf(data),
      },
    }),
  };
}

/** @param {Order} order @param {SiteClock} clock @returns {Form} */
export const rush = ({ order, due, weight }, clock) => ({
  title: `Rush ${order}`,
  fields: [
    sideBySide(
      input("Due", "due", {
        ...INSTANT,
        required: true,
        value: clock.field(Math.min(due ?? Infinity, clock.now() + DAY / 3)),
      }),
      input("Priority", "weight", {
        type: "number",
        min: 0,
        step: "any",
        required: true,
        value: Math.max(RUSH_WEIGHT, 2 * weight),
      }),
    ),
    remark("At priority 10, an hour of its lateness counts as ten hours of a normal order's."),
  ],
  propose: (value) => ({
    text: `Rush ${order}`,
    event: { type: "order.updated", order, due: value("due"), weight: Number(value("weight")) },
  }),
});

/** @param {Order} order @returns {Form} */
export const hold = ({ order }) => ({
  title: `Hold ${order}`,
  fields: [
    input("Reason", "reason"),
    remark("Its operations leave the lists until it is resumed. One that is running goes on."),
  ],
  propose: (value) => ({
    text: `Hold ${order}`,
    event: { type: "order.held", order, reason: value("reason") },
  }),
});

/** @param {Order} order */
export const resume = ({ order }) =>
  plain(`Resume ${order}`, "Its operations are planned again.", { type: "order.resumed", order });

/** @param {Order} order */
export const cancel = ({ order }) =>
  plain(
    `Cancel ${order}`,
    "Its operations leave the plan, a running one too. Resume brings it back.",
    { type: "order.cancelled", order },
  );

/**
 * @param {Order} order @param {Step} step @param {Schedule} schedule @param {SiteClock} clock
 * @param {string} [machine] @param {number} [start] @returns {Form}
 */
export function pin(
  { order },
  { operation, eligible, machine: row },
  { rows },
  clock,
  machine = rows[row ?? -1]?.lane.machine,
  start,
) {
  const machines = eligible
    .map((place) => rows[place])
    .map(
      ({ lane, failure }) =>
        /** @type {[string, string]} */ ([
          lane.machine,
          `${lane.machine}${failure ? " (down)" : ""}`,
        ]),
    );
  return {
    title: `Pin ${order}, operation ${operation}`,
    fields: [
      sideBySide(
        choice("Machine", "machine", machines, machine),
        input("Start", "start", { ...INSTANT, value: start && clock.field(start) }),
      ),
      remark("With no start it keeps its machine, and the plan chooses its time."),
    ],
    propose: (value) => ({
      text: `Pin ${order}/${operation} to ${value("machine")}`,
      event: {
        type: "operation.pinned",
        order,
        operation,
        machine: value("machine"),
        start: value("start"),
      },
    }),
  };
}

/** @param {Order} order @param {string} operation */
export const unpin = ({ order }, operation) =>
  plain(`Unpin ${order}/${operation}`, "The plan may move it again.", {
    type: "operation.unpinned",
    order,
    operation,
  });

/** @param {Schedule} schedule @returns {Form} */
export const addMachine = (schedule) => ({
  title: "Add a machine",
  fields: [
    sideBySide(
      newId("Machine id", "machine", (id) => schedule.rowOf(id)),
      input("Name", "name"),
    ),
    choice(
      "Working hours",
      "hours",
      Object.keys(SHIFTS).map((name) => [name, name]),
    ),
  ],
  propose: (value) => {
    const [start, end] = SHIFTS[value("hours") ?? ""] ?? [];
    const calendar = start && { shifts: [{ days: WEEKDAYS, start, end }] };
    return {
      text: `Add machine ${value("machine")}`,
      event: { type: "machine.defined", machine: value("machine"), name: value("name"), calendar },
    };
  },
});

/** @param {Row} row @param {SiteClock} clock @returns {Form} */
export const down = ({ lane: { machine }, failure }, clock) => ({
  title: `Mark ${machine} down`,
  fields: [
    sideBySide(
      input("Reason", "reason", { value: failure?.reason }),
      input("Expected back", "until", { ...INSTANT, value: clock.field(clock.now() + 2 * HOUR) }),
    ),
    remark("With no time, it takes no work until it is marked up."),
  ],
  propose: (value) => ({
    text: `Mark ${machine} down`,
    event: { type: "machine.down", machine, reason: value("reason"), until: value("until") },
  }),
});

/** @param {Row} row */
export const up = ({ lane: { machine } }) =>
  plain(`Mark ${machine} up`, "It takes work again.", { type: "machine.up", machine });

/** @param {Row} row @param {Schedule} schedule @param {SiteClock} clock @returns {Form} */
export function maintain({ lane: { machine } }, { rows }, clock) {
  const start = Math.ceil(clock.now() / HOUR + 1) * HOUR;
  const taken = new Set(
    rows.flatMap((row) => row.lane.maintenance.map((each) => each.maintenance)),
  );
  let number = 1;
  while (taken.has(`Service ${number}`)) number++;
  return {
    title: `Plan maintenance on ${machine}`,
    fields: [
      newId("Name", "maintenance", (id) => taken.has(id), `Service ${number}`),
      sideBySide(
        input("Start", "start", { ...INSTANT, required: true, value: clock.field(start) }),
        input("End", "end", { ...INSTANT, required: true, value: clock.field(start + 2 * HOUR) }),
      ),
    ],
    propose: (value) => ({
      text: `Plan maintenance on ${machine}`,
      event: {
        type: "maintenance.planned",
        maintenance: value("maintenance"),
        machine,
        start: value("start"),
        end: value("end"),
      },
    }),
  };
}

/** @param {string} maintenance */
export const callOff = (maintenance) =>
  plain(`Call off ${maintenance}`, "The machine is open then as usual.", {
    type: "maintenance.cancelled",
    maintenance,
  });
