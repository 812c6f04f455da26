// Finding things, and looking ahead and back.

import assert from "node:assert/strict";
import { PHONE, choose, press, saved, scenario, sees, submit, undo } from "./browser.js";
import { goTo, hover, showShift } from "./chart.js";
import { eventually } from "./daemon.js";
import { EVENT_CLOCK, MONDAY, job, machine, report, step, weekdays } from "./shop.js";

const calendar = weekdays("08:00", "16:00");

scenario(
  "a planner finds things among many orders",
  async ({ daemon, open, part }) => {
    await daemon.send(
      MONDAY,
      machine("mill-1", { groups: ["milling"], calendar }),
      machine("saw", { groups: ["cutting"], calendar }),
      machine("mill-2", { groups: ["milling"], calendar }),
      { type: "product.defined", product: "pin", operations: [step("10", "Cut", { saw: 0.5 })] },
      job("LATE", { "mill-1": 4 }, { due: "2027-03-22T10:00", customer: "=Acme", note: 'a, "b"' }),
      job("NEXT", { "mill-2": 2 }, { due: "2027-03-23", customer: "Borg" }),
      ...Array.from({ length: 120 }, (_, index) => ({
        type: "order.created",
        order: `P-${index + 1}`,
        product: "pin",
        customer: index < 3 ? "Borg" : undefined,
      })),
    );
    const board = await open("/");

    await part("machines stand under their work centres, which fold", async () => {
      const at = await showShift(board);
      await hover(board, at(2, 1), /^NEXT .*mill-2/s);
      await board.mouse.click(...at(0, -1));
      await hover(board, at(2, 0.2), /^P-.*saw/s);
      await press(board, "Unfold");
      await hover(board, at(1, 1), /^LATE /);
    });

    await part("a long list goes on when asked to", async () => {
      for (const hidden of [71, 21]) await press(board, `Show more (${hidden})`);
      assert.equal(await board.locator("#side .item").count(), 122);
    });

    await part("filters narrow by customer, product, lateness and text", async () => {
      await choose(board, "Filter by customer", "Borg");
      await sees(board, "#side", "4 orders found");
      await choose(board, "Filter by product", "pin");
      await sees(board, "#side", "3 orders found");
      await board.locator("#search").fill("p-2");
      await sees(board, "#side", /1 order found\s*P-2/);
      await press(board, "Close");
      await choose(board, "Filter by lateness", "Late");
      await sees(board, "#side", /1 order found\s*LATE/);
      await press(board, "Close");
    });

    await part("the chart by order has a line for each, by due date", async () => {
      await press(board, "By order");
      const at = await showShift(board, 32);
      await hover(board, at(0, 1), /^LATE /);
      await hover(board, at(1, 1), /^NEXT /);
    });

    await part("the order table sorts, and exports what it shows as text", async () => {
      await press(board, "Order table");
      await press(board, "Order");
      await press(board, "Order ↑");
      await sees(board, "#view tbody tr:first-child", "P-120");
      await press(board, "Customer");
      const lines = await saved(board, board.getByRole("button", { name: "Export this table" }));
      assert.equal(lines.length, 124);
      assert.deepEqual(lines.slice(0, 3), [
        "\uFEFFOrder,Customer,Product,Quantity,Priority,Due,Completion,Progress,State,Hours late,Note",
        `LATE,'=Acme,,20,1,2027-03-22 10:00,2027-03-22 12:00,0 of 1,2\u00a0h late,2,"a, ""b"""`,
        "NEXT,Borg,,20,1,2027-03-23,2027-03-22 10:00,0 of 1,On time,0,",
      ]);
    });

    await part("the load stands against the open hours, by work centre and week", async () => {
      await press(board, "Look ahead");
      await sees(board, "#view tr", /milling8% 6 of 80 h0% 0 of 80 h/);
      await sees(board, "#view tr", /cutting100% 40 of 40 h50% 20 of 40 h/);
    });

    await part("the board speaks German", async () => {
      const german = await open("/", { locale: "de-DE" });
      await sees(german, "#side", /Verspätet \(1\)\s*LATE\s*2.Std\. zu spät/);
      await press(german, "Neuer Auftrag");
      await sees(german, "dialog", /Auftrag anlegen.*Erst simulieren/);
    });

    await part("on a phone, the clock, a tapped bar and a what-if are on the screen", async () => {
      const phone = await open("/", PHONE);
      /** @param {string} selector */
      const isOnScreen = (selector) =>
        eventually(async () => {
          const box = await phone.locator(selector).first().boundingBox();
          const { width, height } = PHONE.viewport;
          assert.ok(box && box.x >= 0 && box.x + box.width <= width, selector);
          assert.ok(box.y >= 0 && box.y + box.height <= height, selector);
        });
      await isOnScreen("#link strong");
      await goTo(phone, "NEXT");
      await press(phone, "Hold");
      await submit(phone, "Try first");
      for (const selector of ["#side .callout", "#side table", "[data-do=apply]"])
        await isOnScreen(selector);
      await press(phone, "Drop");
      await press(phone, "Close");
      await phone.locator("#live").tap({ position: { x: 200, y: 46 + 4.5 * 56 } });
      await sees(phone, "#side .head", /^P-/);
      await isOnScreen("#details");
      assert.ok(await phone.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
    });
  },
  EVENT_CLOCK,
);

/** Each takes 90 minutes, where the routing says 60. */
const RUNS = ["08:00 09:30", "09:30 11:00", "11:00 12:30", "12:30 14:00", "14:00 15:30"];

scenario(
  "a planner looks back",
  async ({ daemon, open, part }) => {
    const operations = [{ id: "10", options: [{ machine: "mill", per_unit: "6m" }] }];
    /** @param {string} order */
    const hub = (order, due = "2027-03-22T13:00") => ({
      type: "order.created",
      order,
      product: "=hub",
      quantity: 10,
      due,
    });
    await daemon.send(
      MONDAY,
      machine("mill"),
      { type: "product.defined", product: "=hub", operations },
      ...RUNS.flatMap((times, index) => [
        hub(`H-${index}`),
        report("started", `H-${index}`, `22T${times.slice(0, 5)}`, { machine: "mill" }),
        report("finished", `H-${index}`, `22T${times.slice(6)}`, index ? {} : { scrap: 2 }),
      ]),
      { type: "machine.down", machine: "mill", reason: "Coolant", time: "2027-03-22T16:00" },
      { type: "machine.up", machine: "mill", time: "2027-03-22T16:45" },
      hub("NIGHT", "2027-03-24"),
      hub("OPEN", "2027-03-24"),
      report("started", "NIGHT", "22T21:00", { machine: "mill" }),
      report("finished", "NIGHT", "23T06:00"),
    );
    await daemon.kill();
    await daemon.start();
    const board = await open("/");
    await press(board, "Look back");

    await part("yesterday is there after a restart", async () => {
      await sees(board, ".card", /60% 3 on time, 2 late, 5 finished/);
      await sees(board, ".card tr", /millCoolant145.min/);
      await sees(board, ".card tr", /=hub \/ 10mill2 of 50/);
      await sees(board, ".card tr", /=hub \/ 10mill55.h7.h 30.min/);
    });

    await part("it is saved as CSV, and printed by rejig report", async () => {
      assert.deepEqual(await saved(board, board.getByRole("link", { name: "Scrap: CSV" })), [
        "\uFEFFproduct,operation,machine,scrap,quantity",
        "'=hub,10,mill,2,50",
        "",
      ]);
      assert.match(await daemon.command("report"), /60% on time.*mill +Coolant +1 +45 min/s);
      assert.match(await daemon.command("report", "--csv", "downtime"), /mill,Coolant,1,45\r\n/);
    });

    await part("another span is chosen", async () => {
      await board.getByLabel("Last day").fill("2027-03-23");
      await sees(board, ".card", /67% 4 on time/);
      await press(board, "Today");
      await sees(board, ".card", /100% 1 on time/);
    });

    await part("a steady difference is learned, though not from a job left overnight", async () => {
      await sees(
        board,
        ".card",
        /last 5 runs took 50% longer.*says 6 min a piece; they suggest 9 min.*far off: 1/,
      );
      await press(board, "Accept");
      await submit(board);
      const rates = async () =>
        (
          await Promise.all([
            daemon.definition("products", "=hub"),
            daemon.definition("orders", "OPEN"),
          ])
        ).map((each) => each.operations[0].options[0].per_unit);
      assert.deepEqual(await rates(), [540, 540]);
      await sees(board, ".card", "No operation's real times differ");
      await undo(board);
      assert.deepEqual(await rates(), [360, 360]);
    });
  },
  EVENT_CLOCK,
);
