// Edits the operations of an order or a product.

import { say } from "../../shared/words.js";
import { sideBySide } from "../forms.js";
import { NEEDED, boxOf, field, minutes, number, oneOf, repeated, text } from "./fields.js";
import { unlessEmpty } from "./proposal.js";

/** @import { Schedule } from "../../shared/schedule.js" */
/** @import { Need, Operation, Option } from "../../shared/types.js" */

/**
 * A choice among things of two kinds, which reads as `{kind: id}`.
 * @param {string} label @param {[string, string, string][]} known Each one's kind, id and label.
 * @param {Record<string, unknown>} item
 */
function eitherKind(label, known, item) {
  const kinds = ["machine", "group", "skill", "resource"];
  const own = kinds.find((kind) => item[kind] !== undefined);
  const isOwn = (/** @type {string[]} */ [kind, id]) => kind === own && id === item[own];
  // A routing may name a machine that was removed, or a skill that nobody has.
  const all = own && !known.some(isOwn) ? [[own, `${item[own]}`, `${item[own]}`], ...known] : known;
  const element = oneOf(
    label,
    all.map(([, , name], place) => [`${place}`, name]),
    `${all.findIndex(isOwn)}`,
    NEEDED,
  );
  const { read } = element;
  return field(element, () => {
    const [chosen, id] = all[Number(read())];
    return Object.fromEntries(kinds.map((kind) => [kind, kind === chosen ? id : undefined]));
  });
}

/** Nothing to edit in a plant with no people or tools. @param {Need[]} needs @param {Schedule} schedule */
export function needsEditor(needs, { skills, resources }) {
  /** @type {[string, string, string][]} */
  const known = [];
  for (const skill of skills.keys()) known.push(["skill", skill, say("Skill: {skill}", { skill })]);
  for (const { id, lane } of resources) known.push(["resource", id, lane.name ?? id]);
  const editor = repeated(
    say("People and tools needed"),
    say("Add a need"),
    needs,
    () => /** @type {Need} */ ({}),
    (need) => {
      const who = eitherKind(say("Needs"), known, need);
      const amount = number(say("Amount"), need.amount, { placeholder: 1 });
      const during = oneOf(
        say("During"),
        [
          ["", say("Setup and work")],
          ["setup", say("Setup")],
          ["work", say("Work")],
        ],
        need.during,
      );
      return {
        fields: [sideBySide(who, amount, during)],
        read: () => ({
          ...need,
          ...who.read(),
          amount: amount.read(),
          during: during.read() || undefined,
        }),
      };
    },
  );
  editor.hidden = !known.length && !needs.length;
  return editor;
}

/** @param {Option[]} options @param {Schedule} schedule */
function optionsEditor(options, { rows, workCentres }) {
  /** @type {[string, string, string][]} */
  const known = rows.map(({ id }) => ["machine", id, id]);
  for (const group of workCentres.keys())
    known.push(["group", group, say("Work centre: {group}", { group })]);
  return repeated(
    say("Where it can run"),
    say("Add a machine"),
    options,
    (present) => ({ duration: present[0]?.duration, per_unit: present[0]?.per_unit }),
    (option) => {
      const where = eitherKind(say("Machine"), known, option);
      const lot = minutes(say("Minutes for the lot"), option.duration);
      const each = minutes(say("Minutes a piece"), option.per_unit);
      const setup = minutes(say("Minutes of setup"), option.setup);
      each.oninput = () => (boxOf(lot).required = each.read() === undefined);
      boxOf(lot).required = option.per_unit === undefined;
      return {
        fields: [sideBySide(where, lot, each, setup)],
        read: () => ({
          ...option,
          ...where.read(),
          duration: lot.read(),
          per_unit: each.read(),
          setup: setup.read(),
        }),
      };
    },
  );
}

/** @param {Operation[]} present @returns {Operation} */
export const blankOperation = (present) => ({
  id: `${Math.max(0, ...present.map(({ id }) => Number(id) || 0)) + 10}`,
  options: [{}],
});

/** @param {Operation[]} operations @param {Schedule} schedule */
export function routingEditor(operations, schedule) {
  const legend = say("Operations, in order");
  const editor = repeated(legend, say("Add an operation"), operations, blankOperation, (step) => {
    const id = text(say("Number"), step.id, NEEDED);
    const name = text(say("Operation"), step.name);
    const family = text(say("Setup family"), step.family);
    const options = optionsEditor(step.options, schedule);
    const needs = needsEditor(step.needs ?? [], schedule);
    return {
      fields: [sideBySide(id, name, family), options, needs],
      read: () => ({
        ...step,
        id: id.read() ?? "",
        name: name.read(),
        family: family.read(),
        options: options.read(),
        needs: unlessEmpty(needs.read()),
      }),
    };
  });
  const { read } = editor;
  const numbered = (/** @type {Operation[]} */ steps) =>
    steps.every((step, place) => Number(step.id) > (place ? Number(steps[place - 1].id) : -1));
  // In a routing that goes by its numbers, a new 15 belongs between 10 and 20.
  const goesByNumber = numbered(operations);
  return field(editor, () => {
    const steps = read();
    const sorted = [...steps].sort((a, b) => Number(a.id) - Number(b.id));
    return goesByNumber && numbered(sorted) ? sorted : steps;
  });
}
