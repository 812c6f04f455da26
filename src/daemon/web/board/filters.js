// The controls that narrow down the orders.

import { byId, h, show } from "../shared/dom.js";
import { locale, say } from "../shared/words.js";

/** @import { Filter, Schedule } from "../shared/schedule.js" */

/** @param {string} id */
const control = (id) => /** @type {HTMLInputElement} */ (byId(id));
const CONTROLS = ["search", "customer", "product", "state"];

/** Puts A-2 before A-10. */
export const byName = () => new Intl.Collator(locale, { numeric: true }).compare;

/** @returns {Filter | undefined} */
export function readFilter() {
  const [text, customer, product, state] = CONTROLS.map((id) => control(id).value);
  for (const id of CONTROLS) control(id).classList.toggle("set", control(id).value !== "");
  const filter = { text: text.trim(), customer, product, state };
  return Object.values(filter).some(Boolean) ? filter : undefined;
}

export const clearFilter = () => CONTROLS.forEach((id) => (control(id).value = ""));

/** @param {() => void} onChange */
export const onFilter = (onChange) => CONTROLS.forEach((id) => (control(id).oninput = onChange));

/** @param {string} id @param {string[][]} options Values and their labels. */
function offer(id, options) {
  const { value } = control(id);
  show(
    control(id),
    options.map(([value, label]) => h("option", { value }, label)),
  );
  control(id).value = value;
  control(id).hidden = options.length < 2;
}

/** @param {Schedule} schedule */
export function offerFilters({ orders }) {
  for (const [key, all] of /** @type {const} */ ([
    ["customer", say("All customers")],
    ["product", say("All products")],
  ])) {
    // The choice stays on offer when its last order has gone.
    const names = new Set([control(key).value]);
    orders.forEach((order) => names.add(order[key] ?? ""));
    offer(
      key,
      [...names.add("")].sort(byName()).map((name) => [name, name || all]),
    );
  }
  offer("state", [
    ["", say("All orders")],
    ["late", say("Late")],
    ["on_time", say("On time")],
    ["blocked", say("Blocked or held")],
    ["rush", say("Rush")],
    ["ended", say("Ended")],
  ]);
}
