// The preview of an import: how each table was read, and the planner's answers about its columns.

import { h } from "../shared/dom.js";
import { say } from "../shared/words.js";

/**
 * @typedef {{file: string, sheet?: string, row?: number, column?: string}} Place
 * @typedef {{option: string, about?: string, choices: string[]}} Question
 * @typedef {Place & {message: string, more: number, question?: Question}} Remark
 * @typedef {{heading: string, key?: string, detail?: string, examples: string[]}} Column
 * @typedef {Record<string, string>} Meanings
 * @typedef {{headings: string[], table?: string, columns: Meanings, statuses: Meanings, options: Meanings}} Answer
 * @typedef {Place & {kind?: string, columns: Column[], keys: string[], answer?: Answer}} Layout
 * @typedef {[string, string][]} Choices Values and their labels.
 */

/** A matrix has a column for each family, and they are all read alike. */
const MOST_COLUMNS = 80;

/** What settles a table that could be read in two ways. @returns {Record<string, [string, Choices]>} */
export const options = () => ({
  duration_unit: [
    say("Durations are in"),
    [
      ["s", say("Seconds")],
      ["min", say("Minutes")],
      ["h", say("Hours")],
    ],
  ],
  date_order: [
    say("Dates are"),
    [
      ["dmy", say("Day first")],
      ["mdy", say("Month first")],
      ["ymd", say("Year first")],
    ],
  ],
  decimal: [
    say("Decimal sign"),
    [
      ["point", say("Point")],
      ["comma", say("Comma")],
    ],
  ],
  most_urgent: [
    say("The most urgent priority is"),
    [
      ["lowest", say("The lowest number")],
      ["highest", say("The highest number")],
    ],
  ],
});

/** @returns {Choices} */
const kinds = () => [
  ["orders", say("Orders")],
  ["routings", say("Routings")],
  ["machines", say("Machines")],
  ["shifts", say("Shifts")],
  ["setups", say("Changeovers")],
  ["downtime", say("Holidays, downtime or leave")],
  ["people", say("People")],
  ["tools", say("Tools")],
  ["products", say("Products")],
  ["progress", say("Progress of operations")],
  ["links", say("Links between orders")],
  ["components", say("Bills of material")],
  ["stock", say("Stock on hand")],
  ["deliveries", say("Deliveries")],
  ["ignore", say("Leave it out")],
];

/** @returns {Choices} */
const statuses = () => [
  ["open", say("It is open")],
  ["running", say("It is running")],
  ["held", say("It is held")],
  ["finished", say("It is finished")],
  ["cancelled", say("It is cancelled")],
];

/** Others are shown by their keys, as the manual lists them. @returns {Meanings} */
const columnNames = () => ({
  order: say("Order"),
  product: say("Product"),
  quantity: say("Quantity"),
  due: say("Due date"),
  release: say("Earliest start"),
  priority: say("Priority"),
  customer: say("Customer"),
  status: say("Status"),
  done: say("Quantity done"),
  note: say("Note"),
  operation: say("Operation"),
  sequence: say("Sequence number"),
  name: say("Name"),
  machine: say("Machine"),
  group: say("Work centre"),
  duration: say("Time for the lot"),
  per_unit: say("Time for a piece"),
  run: say("Time for a piece or the lot"),
  setup: say("Setup time"),
  base_quantity: say("Base quantity"),
  unit: say("Unit"),
  queue: say("Wait before"),
  move: say("Wait after"),
  routing: say("Routing id"),
  family: say("Setup family"),
  days: say("Weekdays"),
  date: say("Date"),
  start: say("Start"),
  end: say("End"),
  reason: say("Reason"),
  person: say("Person"),
  skill: say("Skill"),
  tool: say("Tool"),
  component: say("Component"),
  usage: say("Quantity for a piece"),
  stock: say("Stock on hand"),
  delivery: say("Delivery"),
  arrival: say("Arrival"),
});

/** @param {string} label @param {Choices} choices @param {string | undefined} value @param {(value: string) => void} onChange */
function menu(label, choices, value, onChange) {
  const entries = choices.map(([each, text]) =>
    h("option", { value: each, selected: each === (value ?? "") }, text),
  );
  const select = /** @type {HTMLSelectElement} */ (h("select", { "aria-label": label }, entries));
  select.onchange = () => onChange(select.value);
  return select;
}

/** @param {Meanings} meanings @param {string} name @param {string} value */
const put = (meanings, name, value) => (value ? (meanings[name] = value) : delete meanings[name]);

/** The answers of one dialog. */
export class Answers {
  /** By their headings. @type {Map<string, Answer>} */
  #given = new Map();

  toJSON() {
    return [...this.#given.values()];
  }

  /** The one to change, which begins as the daemon has kept it. @param {Layout} layout */
  #of(layout) {
    const headings = layout.columns.map((column) => column.heading);
    const { table, columns, statuses, options } = layout.answer ?? {};
    // A heading may be any word, such as __proto__.
    const copy = (/** @type {Meanings | undefined} */ meanings) =>
      Object.assign(Object.create(null), meanings);
    const answer = this.#given.get(JSON.stringify(headings)) ?? {
      headings,
      table,
      columns: copy(columns),
      statuses: copy(statuses),
      options: copy(options),
    };
    this.#given.set(JSON.stringify(headings), answer);
    return answer;
  }

  /** Open if the table has a fault or is not known.
   * @param {Layout} layout @param {Remark[]} faults @param {() => void} onKindChanged */
  preview(layout, faults, onKindChanged) {
    const own = faults.filter(
      (fault) => fault.file === layout.file && fault.sheet === layout.sheet,
    );
    const name = [layout.file, layout.sheet].filter(Boolean).join(", ");
    const stated = layout.answer?.table ?? undefined;
    const detected = kinds().find(([kind]) => kind === layout.kind)?.[1] ?? say("Not known");
    const kind = menu(
      say("This table holds"),
      [["", stated ? say("Detect") : detected], ...kinds()],
      stated,
      (value) => {
        this.#of(layout).table = value || undefined;
        onKindChanged();
      },
    );
    return h(
      "details.layout",
      { open: own.length > 0 || !!stated },
      h("summary", {}, `${name}: ${stated === "ignore" ? say("Leave it out") : detected}`),
      h("label", {}, say("This table holds"), kind),
      this.#columns(layout),
      this.#questions(layout, own),
    );
  }

  /** @param {Layout} layout */
  #columns(layout) {
    const names = columnNames();
    const named = (/** @type {string} */ key) =>
      key === "ignore" ? say("Leave it out") : (names[key] ?? key);
    const keys = [
      ...Object.keys(names).filter((key) => layout.keys.includes(key)),
      ...layout.keys.filter((key) => !(key in names)),
    ];
    const answered = new Map(Object.entries(layout.answer?.columns ?? {}));
    const row = (/** @type {Column} */ { heading, key, detail, examples }) => {
      const first = answered.has(heading) ? say("Detect") : key ? named(key) : say("Not read");
      /** @type {Choices} */
      const choices = [
        ["", first],
        ...["ignore", ...keys].map((each) => /** @type {[string, string]} */ ([each, named(each)])),
      ];
      const select = menu(
        say("What {heading} is", { heading }),
        choices,
        answered.get(heading),
        (value) => put(this.#of(layout).columns, heading, value),
      );
      return h(
        "tr",
        {},
        h("th", { scope: "row" }, heading),
        h("td.muted", {}, examples.join(" · ")),
        h("td", {}, select, detail && h("small", {}, detail)),
      );
    };
    const titles = [say("Heading"), say("First cells"), say("Read as")].map((title) =>
      h("th", { scope: "col" }, title),
    );
    return h(
      "table",
      {},
      h("thead", {}, h("tr", {}, titles)),
      h("tbody", {}, layout.columns.slice(0, MOST_COLUMNS).map(row)),
    );
  }

  /** Those that are open, and those that have been answered. @param {Layout} layout @param {Remark[]} faults */
  #questions(layout, faults) {
    const asked = faults.flatMap((fault) => fault.question ?? []);
    /** @param {string} label @param {Choices} choices @param {"options" | "statuses"} part @param {string} name */
    const question = (label, choices, part, name) => {
      const given = new Map(Object.entries(layout.answer?.[part] ?? {})).get(name);
      return h(
        "label",
        {},
        label,
        menu(label, [["", say("Choose")], ...choices], given, (value) =>
          put(this.#of(layout)[part], name, value),
        ),
      );
    };
    const general = Object.entries(options()).filter(
      ([key]) => layout.answer?.options[key] || asked.some((each) => each.option === key),
    );
    const words = asked.flatMap((each) => (each.option === "status" && each.about) || []);
    return [
      ...general.map(([key, [label, choices]]) => question(label, choices, "options", key)),
      ...[...new Set([...Object.keys(layout.answer?.statuses ?? {}), ...words])].map((word) =>
        question(say("The status {word} means", { word }), statuses(), "statuses", word),
      ),
    ];
  }
}
