// Asks for the particulars of a change, which is then tried as a what-if or applied.

import { explain } from "../shared/api.js";
import { byId, h, show } from "../shared/dom.js";
import { say } from "../shared/words.js";

/** @import { Content } from "../shared/dom.js" */

/** What was typed cannot be meant. */
export class Unfit extends Error {}

export const dialog = /** @type {HTMLDialogElement} */ (byId("dialog"));

/** @param {string} label @param {string} name @param {Record<string, string | number | boolean | undefined>} [attributes] */
export const input = (label, name, attributes = {}) =>
  h("label", {}, label, h("input", { name, autocomplete: "off", ...attributes }));

/** @param {string} label @param {string} name @param {[string, string][]} options Values and their labels.
 * @param {string} [chosen] */
export const choice = (label, name, options, chosen, attributes = {}) =>
  h(
    "label",
    {},
    label,
    h(
      "select",
      { name, ...attributes },
      options.map(([value, text]) => h("option", { value, selected: value === chosen }, text)),
    ),
  );

/** @param {HTMLElement[]} fields */
export const sideBySide = (...fields) => h("div.row.fields", {}, fields);

/**
 * Opens a dialog that closes once one of its buttons has done its work. A fault is shown in it.
 * @param {string} title @param {Content[]} fields
 * @param {Record<string, (data: FormData) => Promise<unknown>>} buttons Enter presses the first.
 *   One that resolves to `"stay"` keeps the dialog open.
 */
export function ask(title, fields, buttons) {
  const fault = h("div", { role: "alert" });
  const cancel = h("button.button.quiet", { type: "button" }, say("Close"));
  const labels = Object.keys(buttons);
  const submits = labels.map((label, place) =>
    h(`button.button.${place === labels.length - 1 ? "primary" : ""}`, { value: label }, label),
  );
  const form = /** @type {HTMLFormElement} */ (
    h(
      "form",
      {},
      h("h2", { id: "dialog-title" }, title),
      ...fields,
      h("div.end", {}, fault, h("div.row.buttons", {}, cancel, submits)),
    )
  );
  /** @param {boolean} isBusy */
  const setBusy = (isBusy) =>
    submits.forEach((each) => each.setAttribute("aria-disabled", `${isBusy}`));
  cancel.onclick = () => dialog.close();
  form.onsubmit = async (event) => {
    event.preventDefault();
    const pressed = event.submitter ?? submits[0];
    if (pressed.getAttribute("aria-disabled") === "true") return;
    setBusy(true);
    show(fault, h("p.muted", {}, say("Working…")));
    try {
      const outcome = await buttons[pressed.getAttribute("value") ?? ""](new FormData(form));
      show(fault);
      if (outcome !== "stay" && form.isConnected) dialog.close();
    } catch (error) {
      show(fault, h("p.callout.bad", {}, error instanceof Unfit ? error.message : explain(error)));
    }
    setBusy(false);
  };
  dialog.close();
  dialog.replaceChildren(form);
  dialog.showModal();
}
