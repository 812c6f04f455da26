// The planner's changes. Each is undone again, so that the next finds the shop as it was.

import assert from "node:assert/strict";
import { choose, fill, press, scenario, sees, submit, undo } from "./browser.js";
import { goTo, hover, showShift } from "./chart.js";
import { eventually } from "./daemon.js";
import { EVENT_CLOCK, MONDAY, job, machine, step, weekdays } from "./shop.js";

const HUB = [
  { id: "10", name: "Saw", options: [{ machine: "saw", duration: 100, per_unit: 0.7 }] },
  step("20", "Trim", { saw: 1 }, { lag: "10m", on_interrupt: "stay" }),
];
const SHOP = [
  MONDAY,
  machine("mill"),
  machine("saw", { calendar: weekdays("06:00", "14:00"), power_kw: 3 }),
  { type: "resource.defined", resource: "ann", calendar: weekdays("06:00", "14:00") },
  { type: "product.defined", product: "hub", operations: HUB },
  ...["A", "B", "C"].map((order, place) =>
    job(order, { mill: 2 }, { due: `2027-03-22T${10 + 2 * place}:00`, weight: 3 - place }),
  ),
  { type: "order.created", order: "H", product: "hub", quantity: 10, due: "2027-03-23" },
  job("SAT", { saw: 1 }, { release: "2027-03-26T15:00" }),
];

scenario(
  "a planner changes the plan without a spreadsheet",
  async ({ daemon, open, part }) => {
    await daemon.send(...SHOP);
    const board = await open("/");
    /** @param {string} orders */
    const listIs = (orders) =>
      eventually(async () => assert.equal((await daemon.list("mill")).join(""), orders));
    /** @param {string} order @param {string} start */
    const startIs = (order, start) =>
      eventually(async () =>
        assert.equal((await daemon.entry(order)).start, `2027-03-${start}:00Z`),
      );
    /** Edits, checks the definition, and undoes.
     * @param {string} kind @param {string} id @param {() => Promise<void>} edit
     * @param {(before: any) => unknown} expected */
    const edits = async (kind, id, edit, expected) => {
      const before = await daemon.definition(kind, id);
      await edit();
      await submit(board);
      const after = structuredClone(before);
      expected(after);
      assert.deepEqual(await daemon.definition(kind, id), after);
      await undo(board);
      assert.deepEqual(await daemon.definition(kind, id), before);
    };

    await part(
      "a dragged job snaps behind another, or to the front, and leaves no gap",
      async () => {
        const at = await showShift(board);
        for (const [order, from, to, hint, list] of /** @type {const} */ ([
          ["A", 1, 2.3, "Behind B on mill", "BAC"],
          ["C", 5, 0.6, "Next on mill", "CBA"],
        ])) {
          await hover(board, at(1, from), new RegExp(`^${order} `));
          await board.mouse.down();
          await board.mouse.move(...at(1, to), { steps: 2 });
          await sees(board, "#tip", hint);
          await board.mouse.up();
          await submit(board);
          await listIs(list);
          for (const [place, each] of [...list].entries())
            await startIs(each, `22T${`${7 + 2 * place}`.padStart(2, "0")}:00`);
          await hover(board, at(1, 1), new RegExp(`^${list[0]} `));
        }
        for (const order of ["C", "A"]) {
          await undo(board);
          await eventually(async () => assert.equal((await daemon.entry(order)).pinned, undefined));
        }
      },
    );

    await part("a rush order goes first, and keeps its due date", async () => {
      await listIs("ABC");
      await goTo(board, "C");
      await press(board, "Rush");
      await submit(board, "Try first");
      await sees(
        board,
        "#side",
        /C would be complete on .*10:00, on time.*Would become late \(2\)/,
      );
      await press(board, "Apply");
      await listIs("CAB");
      const { rush, due, weight = 1 } = await daemon.definition("orders", "C");
      assert.deepEqual([rush, due, weight], [true, "2027-03-22T13:00:00Z", 1]);
      await undo(board);
      await listIs("ABC");
    });

    await part("an order's due day shows as that day, and its forecast as expected", async () => {
      await goTo(board, "H");
      await sees(board, ".pairs", /DueTue,? 23 MarExpectedMon/);
    });

    await part("an order is edited, and what the form does not show stays", () =>
      edits(
        "orders",
        "H",
        async () => {
          await press(board, "Edit");
          await board.getByText("Routing").click();
          assert.equal(await board.getByLabel("Due", { exact: true }).inputValue(), "2027-03-23");
          await fill(board, {
            Quantity: "12",
            Due: "2027-03-25",
            "Not before": "2027-03-22T09:00",
            "Priority (1 is normal)": "2",
            "Note for operators": "Deburr",
            "Minutes a piece": "1.5",
          });
        },
        (order) => {
          const times = { due: "2027-03-25T23:00:00Z", release: "2027-03-22T08:00:00Z" };
          Object.assign(order, { quantity: 12, weight: 2, note: "Deburr", ...times });
          order.operations[1].options[0].per_unit = 90;
        },
      ),
    );

    await press(board, "Plant");
    await part("a product gets an operation between two others", () =>
      edits(
        "products",
        "hub",
        async () => {
          await press(board, "Edit hub");
          await press(board, "Add an operation");
          await fill(board, { Number: "15", Operation: "Mill", "Minutes for the lot": "5" });
        },
        ({ operations }) =>
          operations.splice(1, 0, {
            id: "15",
            name: "Mill",
            options: [{ machine: "mill", duration: 300 }],
          }),
      ),
    );

    await part("a machine gets a work centre and a second shift", () =>
      edits(
        "machines",
        "saw",
        async () => {
          await press(board, "Edit saw");
          await fill(board, { "Work centres, with commas": "cutting, hall 2" });
          await press(board, "Add a shift");
          await board.getByLabel("Fri").last().uncheck();
        },
        (saw) => {
          saw.groups = ["cutting", "hall 2"];
          saw.calendar.shifts.push({
            days: ["mon", "tue", "wed", "thu"],
            start: "14:00",
            end: "22:00",
          });
        },
      ),
    );

    await part("a person gets a skill and other hours", () =>
      edits(
        "resources",
        "ann",
        async () => {
          await press(board, "Edit ann");
          await fill(board, { "Skills, with commas": "weld", To: "15:00" });
        },
        (ann) => {
          ann.skills = ["weld"];
          ann.calendar.shifts[0].end = "15:00";
        },
      ),
    );

    await part("the plant works this Saturday in two clicks", async () => {
      await startIs("SAT", "29T04:00");
      await press(board, "Work this Saturday");
      await submit(board);
      await startIs("SAT", "27T05:00");
      assert.equal((await daemon.definition("resources", "ann")).calendar.extra.length, 1);
      await undo(board);
      await startIs("SAT", "29T04:00");
    });

    await part("a holiday closes the whole plant, or one machine", async () => {
      await press(board, "Close for a holiday");
      await fill(board, { "First day": "2027-03-22", "Last day, if it is another": "2027-03-21" });
      await press(board, "Apply");
      await sees(board, "dialog", "The last day must be after the first");
      await fill(board, { "Last day, if it is another": "2027-03-23" });
      await submit(board);
      await startIs("H", "24T05:00");
      await startIs("A", "23T23:00");
      await undo(board);
      await press(board, "Close for a holiday");
      await fill(board, { "First day": "2027-03-22" });
      await choose(board, "For", "saw");
      await submit(board);
      await startIs("H", "23T05:00");
      await startIs("A", "22T07:00");
      await undo(board);
      assert.ok(await board.getByRole("button", { name: "Undo" }).isDisabled());
    });

    await part("a taken order number is refused in plain words", async () => {
      await press(board, "Add order");
      await fill(board, { "Order number": "A" });
      const message = await board
        .getByLabel("Order number")
        .evaluate((box) => /** @type {HTMLInputElement} */ (box).validationMessage);
      assert.equal(message, "“A” is taken already.");
    });
  },
  // On a busy computer, a shorter search may get no turn.
  { ...EVENT_CLOCK, REJIG_PLANNING__TIME_LIMIT: "500ms" },
);
