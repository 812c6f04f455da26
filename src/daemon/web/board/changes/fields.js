// The fields of the board's forms. Each can read itself, and gives nothing when it is empty.

import { DAY, MINUTE, seconds } from "../../shared/clock.js";
import { h, icon } from "../../shared/dom.js";
import { say } from "../../shared/words.js";
import { choice, input, sideBySide } from "../forms.js";

/** @import { SiteClock } from "../../shared/clock.js" */
/** @import { Content } from "../../shared/dom.js" */
/** @template T @typedef {HTMLElement & {read: () => T}} Field */
/** @typedef {Record<string, string | number | boolean | undefined>} Attributes */

export const NEEDED = { required: true };

/** @template T @param {HTMLElement} element @param {() => T} read @returns {Field<T>} */
export const field = (element, read) => Object.assign(element, { read });

/** @param {HTMLElement} element */
export const boxOf = (element) =>
  /** @type {HTMLInputElement} */ (element.querySelector("input, select"));

/** @param {string} text */
export const remark = (text) => h("p.muted", {}, text);

/** @param {string} label @param {string} [value] @param {Attributes} [attributes] */
export function text(label, value, attributes = {}) {
  const element = input(label, "", { value, ...attributes });
  return field(element, () => boxOf(element).value.trim() || undefined);
}

/**
 * Until it is edited it gives `value` itself, so that showing a value rounded does not change it.
 * @template T @param {string} label @param {T | undefined} value @param {string | undefined} shown
 * @param {(text: string) => T} parse @param {Attributes} attributes
 */
function converted(label, value, shown, parse, attributes) {
  const element = text(label, shown, attributes);
  const { read } = element;
  return field(element, () => {
    const typed = read();
    return typed === shown ? value : typed === undefined ? undefined : parse(typed);
  });
}

const NUMBER = { type: "number", min: 0, step: "any" };

/** @param {string} label @param {number} [value] @param {Attributes} [attributes] */
export const number = (label, value, attributes = {}) =>
  converted(label, value, value?.toString(), Number, { ...NUMBER, ...attributes });

/** It reads as seconds. @param {string} label @param {number} [value] In seconds. */
export const minutes = (label, value, attributes = {}) =>
  converted(
    label,
    value,
    value === undefined ? undefined : `${Number((value / MINUTE).toFixed(3))}`,
    (typed) => Number((MINUTE * Number(typed)).toFixed(6)),
    { ...NUMBER, ...attributes },
  );

/** @param {string} label @param {string[]} [values] */
export const names = (label, values) =>
  converted(
    label,
    values,
    values?.join(", ") || undefined,
    (typed) => typed.split(",").flatMap((name) => name.trim() || []),
    {},
  );

/** @param {string} label @param {SiteClock} clock @param {number | string} [time] */
export function instant(label, clock, time, attributes = {}) {
  const shown = time ? clock.field(typeof time === "string" ? seconds(time) : time) : undefined;
  return converted(label, time, shown, (typed) => typed, { type: "datetime-local", ...attributes });
}

/** A day, and a time only if it is not that day's end. @param {SiteClock} clock @param {string} [due] */
export function dueDate(clock, due) {
  const time = due ? seconds(due) : undefined;
  const isDayEnd = time && clock.local(time) % DAY === 0;
  const [day, hour] = time ? clock.field(isDayEnd ? time - 1 : time).split("T") : [];
  const parts = [
    text(say("Due"), day, { type: "date" }),
    text(say("Due at (else the day's end)"), isDayEnd ? undefined : hour, { type: "time" }),
  ];
  parts[1].oninput = () => (boxOf(parts[0]).required = Boolean(parts[1].read()));
  const typed = () => parts.flatMap((part) => part.read() ?? []).join("T") || undefined;
  const first = typed();
  return field(sideBySide(...parts), () => (typed() === first ? due : typed()));
}

/** @param {string} label @param {[string, string][]} options Values and their labels. @param {string} [chosen] */
export function oneOf(label, options, chosen, attributes = {}) {
  const element = choice(label, "", options, chosen, attributes);
  return field(element, () => boxOf(element).value);
}

/** @param {string} label */
export function tick(label, checked = false) {
  const element = h("label.tick", {}, h("input", { type: "checkbox", checked }), label);
  return field(element, () => boxOf(element).checked);
}

/** Sending a known id again would overwrite what it names.
 * @param {string} label @param {(id: string) => unknown} isTaken @param {string} [value] */
export function newId(label, isTaken, value) {
  const element = text(label, value, { required: true, maxlength: 200, pattern: ".*\\S.*" });
  const box = boxOf(element);
  const check = () =>
    box.setCustomValidity(
      isTaken(box.value.trim()) ? say("“{id}” is taken already.", { id: box.value.trim() }) : "",
    );
  box.oninput = check;
  check();
  return element;
}

/** The first of `stem` and a number that is free. @param {string} stem @param {(id: string) => unknown} isTaken */
export function freeId(stem, isTaken, first = 1) {
  while (isTaken(`${stem}${first}`)) first++;
  return `${stem}${first}`;
}

/**
 * Lines that can be added and removed.
 * @template T @param {string} legend @param {string} adding The button's label. @param {T[]} items
 * @param {(present: T[]) => T} blank @param {(item: T) => {fields: Content[], read: () => T}} edit
 */
export function repeated(legend, adding, items, blank, edit) {
  const add = h("button.button.add", { type: "button" }, icon("plus"), adding);
  /** @type {Set<() => T>} */
  const readers = new Set();
  const read = () => [...readers].map((each) => each());
  const element = h("fieldset", {}, h("legend", {}, legend), add);
  /** @param {T} item */
  const append = (item) => {
    const editor = edit(item);
    const label = `${say("Remove")}: ${legend}`;
    const remove = h("button.button.quiet", { type: "button", "aria-label": label }, icon("bin"));
    const line = h("div.line", {}, h("div", {}, ...editor.fields), remove);
    remove.onclick = () => {
      readers.delete(editor.read);
      line.remove();
      add.focus();
    };
    readers.add(editor.read);
    add.before(line);
    return line;
  };
  items.forEach(append);
  add.onclick = () => boxOf(append(blank(read()))).focus();
  return field(element, read);
}

/** A part of a form that most changes leave alone. @param {string} title @param {Content[]} content */
export function folded(title, ...content) {
  const element = /** @type {HTMLDetailsElement} */ (
    h("details", {}, h("summary", {}, title), h("div.parts", {}, ...content))
  );
  element.addEventListener("invalid", () => (element.open = true), true);
  return element;
}

/** Shows `part` only while the choice `control` says so.
 * @param {HTMLElement} control @param {() => boolean} isWanted @param {Content[]} part */
export function onlyIf(control, isWanted, ...part) {
  const element = /** @type {HTMLFieldSetElement} */ (h("fieldset.plain", {}, ...part));
  const follow = () => (element.hidden = element.disabled = !isWanted());
  control.addEventListener("change", follow);
  follow();
  return element;
}
