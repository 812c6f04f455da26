import assert from "node:assert/strict";
import { mkdir, readFile, rmdir } from "node:fs/promises";
import { join } from "node:path";
import { TABLET, fill, press, scenario, sees, submit } from "./browser.js";
import { hover } from "./chart.js";
import { EVENT_CLOCK, HOUR, MACHINES, MONDAY, job, step } from "./shop.js";

/** @import { Page } from "playwright-core" */

const SHOP = [
  MONDAY,
  ...MACHINES,
  { type: "product.defined", product: "flange", operations: [step("10", "Mill", { "mill-1": 2 })] },
  job("A-1", { "mill-1": 3 }, { due: "2027-03-22T11:30" }),
  job(
    "B-1",
    { "mill-1": 9, "mill-2": 2 },
    { operations: [step("10", "Mill", { "mill-2": 2, "mill-1": 3 })] },
  ),
];

/** A point of the chart just after now, in one of its first rows. @param {Page} page @param {number} row */
async function spot(page, row) {
  const box = await page.locator("#live").boundingBox();
  assert.ok(box);
  return /** @type {[number, number]} */ ([
    box.x + 0.37 * box.width,
    box.y + 46 + 56 * (row + 0.5),
  ]);
}

scenario(
  "a planner tries a rush order, applies it, and drags an operation to a time",
  async ({ daemon, open }) => {
    const { seq } = await daemon.send(...SHOP);
    const board = await open("/");
    await press(board, "Add order");
    await fill(board, {
      "Order number": "RUSH-1",
      Due: "2027-03-22",
      "Due at (else the day's end)": "10:00",
      "Priority (1 is normal)": "10",
    });
    await submit(board, "Try first");
    await sees(board, "#side", /RUSH-1 would be complete on Mon,? 22 Mar 10:00, on time/);
    await sees(board, "#side", /Would become late \(1\)\s*A-1\s*1.h 30.min late/);
    assert.ok(
      (await board.locator("#trial").isVisible()) && (await board.locator("#live").isVisible()),
    );
    assert.equal((await daemon.plan()).seq, seq, "a what-if stores nothing");

    await press(board, "Apply");
    await board.locator("#trial").waitFor({ state: "hidden" });
    await sees(board, "#side", /Late \(1\)\s*A-1/);
    assert.equal((await daemon.entry("RUSH-1")).start, "2027-03-22T07:00:00Z");

    const [x, y] = await spot(board, 1);
    await hover(board, [x, y], /B-1/);
    await board.mouse.down();
    await board.mouse.move(...(await spot(board, 2)), { steps: 2 });
    await sees(board, "#tip", "saw cannot do this operation");
    await board.mouse.up();
    assert.equal(await board.locator("dialog").isVisible(), false);

    await board.mouse.move(x, y);
    await board.mouse.down();
    await board.keyboard.down("Shift");
    await board.mouse.move(x + 520, y - 56, { steps: 2 });
    await sees(board, "#tip", /On mill-1 at 1\d:\d[05]/);
    await board.mouse.up();
    await board.keyboard.up("Shift");
    const start = await board.getByLabel("Start", { exact: true }).inputValue();
    await submit(board);
    const pinned = await daemon.entry("B-1");
    assert.deepEqual(
      [pinned.machine, pinned.pinned, Date.parse(pinned.start)],
      ["mill-1", true, Date.parse(`${start}+01:00`)],
    );
  },
  EVENT_CLOCK,
);

scenario(
  "a planner changes orders and machines, and sees why things are late or blocked",
  async ({ daemon, open, tolerate }) => {
    await daemon.send(...SHOP);
    const board = await open("/");
    await press(board, "Load");
    await press(board, /^mill-1\s*Bottleneck/);
    await press(board, "Mark down");
    await fill(board, { "Expected back": "" });
    await submit(board, "Try first");
    await sees(board, "#side", /Would become blocked \(1\)\s*A-1/);
    await press(board, "Drop");
    assert.equal((await daemon.json("/api/v1/dispatch/mill-1")).state, "up");

    await press(board, /^mill-1/);
    await press(board, "Plan maintenance");
    await fill(board, { Start: "2027-03-22T09:00", End: "2027-03-22T08:00" });
    tolerate(/status of 422/);
    await press(board, "Try first");
    await sees(board, "dialog", "is not after `start`");
    await fill(board, { End: "2027-03-22T11:00" });
    await submit(board);

    await board.keyboard.press("/");
    await board.keyboard.type("a-1");
    await sees(board, "#side", "1 order found");
    await board.keyboard.press("Enter");
    await sees(board, "#side", /Why it is late.*1 h 30 min late.*Machine closed\s*2.h/);
    await press(board, "Hold");
    await fill(board, { Reason: "No castings" });
    await submit(board);
    await sees(board, "#side", /Why it is blocked\s*The order is held: No castings/);
    for (const [action, outcome] of [
      ["Resume", "late"],
      ["Cancel", "Cancelled"],
    ]) {
      await press(board, action);
      await submit(board);
      await sees(board, "#side", outcome);
    }

    await daemon.send({ type: "machine.down", machine: "mill-2", reason: "Spindle" });
    await daemon.json("/api/v1/events", {
      method: "POST",
      body: '{"type": "machine.up", "machine": "mill-9"}',
    });
    await press(board, "Close");
    await press(board, "Close");
    await press(board, "Alerts");
    await sees(board, "#side", "Order A-1 is blocked");
    await press(board, "Feed");
    await sees(board, "#side", /Rejected.*there is no machine "mill-9"/);
    await sees(board, "#side", /Because mill-2 is down \(Spindle\).*B-1\/10 from mill-2 to mill-1/);
  },
  EVENT_CLOCK,
);

scenario(
  "the chart is worked by keyboard",
  async ({ daemon, open }) => {
    await daemon.send(...SHOP);
    const board = await open("/");
    await sees(board, "#figures", "of 2 open");
    await board.locator("#live").press("ArrowRight");
    await sees(board, "#spoken", /A-1.*mill-1, 08:00 to 11:00/);
    await board.keyboard.press("ArrowDown");
    await sees(board, "#side .head", "B-1");
    await board.keyboard.press("p");
    await submit(board);
    await sees(board, "#side", "Pinned");
    await press(board, "Unpin 10");
    await submit(board);
    assert.equal((await daemon.entry("B-1")).pinned, undefined);
  },
  EVENT_CLOCK,
);

scenario(
  "a finger pans the chart, and drags only what it has selected",
  async ({ daemon, open }) => {
    await daemon.send(...SHOP);
    const board = await open("/", TABLET);
    await sees(board, "#figures", "of 2 open");
    const screen = await board.context().newCDPSession(board);
    const [x, y] = await spot(board, 1);
    const swipeUp = async () => {
      for (const [type, rise] of /** @type {const} */ ([
        ["touchStart", 0],
        ["touchMove", 28],
        ["touchMove", 56],
      ]))
        await screen.send("Input.dispatchTouchEvent", { type, touchPoints: [{ x, y: y - rise }] });
      await screen.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
    };
    await swipeUp();
    assert.equal(await board.locator("dialog").isVisible(), false);

    await board.touchscreen.tap(x, y);
    await sees(board, "#side .head", "B-1");
    await swipeUp();
    await submit(board);
    const { machine, pinned } = await daemon.entry("B-1");
    assert.deepEqual([machine, pinned], ["mill-1", true]);
  },
  EVENT_CLOCK,
);

scenario("a lost link and a failing folder show until they mend", async ({ daemon, open }) => {
  await daemon.send(...MACHINES, job("A-1", { saw: 1 }));
  const exports = join(daemon.dir, "exports");
  await mkdir(exports);
  await daemon.configure(`
    [[signals]]
    machine = "saw"
    topic = "saw/state"
    down = "fault"
    link = "saw/online"
    [[folders]]
    path = "exports"
    every = "50ms"`);
  const board = await open("/");
  await daemon.publish("saw/online", "false");
  await press(board, "1 link fault");
  await sees(board, "#side", /Link lost\s*saw\s*Its signals are not arriving/);
  assert.equal((await daemon.entry("A-1")).machine, "saw");

  await rmdir(exports);
  await sees(board, "#link", "2 link faults");
  await sees(board, "#side", "Folder failing");

  await mkdir(exports);
  await daemon.publish("saw/online", "true");
  await board.getByText(/link fault/).waitFor({ state: "hidden" });
});

scenario("an empty plant is led to its first machine and order", async ({ daemon, open }) => {
  const board = await open("/");
  await sees(board, "#welcome", "Nothing is planned yet");
  await press(board, "Add machine");
  await fill(board, { "Machine id": "lathe" });
  await submit(board);
  await press(board, "Add the first order");
  await fill(board, { "Order number": "1001", Operation: "Turn", "Minutes for the lot": "90" });
  await submit(board);
  await sees(board, "#figures", "of 1 open");
  const { machine, start, end } = await daemon.entry("1001");
  assert.deepEqual([machine, (Date.parse(end) - Date.parse(start)) / 1000], ["lathe", 1.5 * HOUR]);
});

scenario(
  "the plan is exported for a spreadsheet, and printed",
  async ({ daemon, open }) => {
    await daemon.send(...SHOP, job("=1+1", { saw: 1 }, { quantity: 2.5, note: '@Größe; "groß"' }), {
      type: "order.held",
      order: "B-1",
    });
    const board = await open("/", { locale: "de-DE" });
    await sees(board, "#figures", "von 3 offenen");
    const [download] = await Promise.all([
      board.waitForEvent("download"),
      board.getByRole("link", { name: "CSV-Export" }).click(),
    ]);
    assert.equal(download.suggestedFilename(), "plan-2027-03-22-0800.csv");
    assert.deepEqual((await readFile(await download.path(), "utf8")).split("\r\n"), [
      "\uFEFFmachine;order;operation;name;product;quantity;state;start;end;setup minutes;due;late minutes;pinned;note",
      "mill-1;A-1;10;Mill;;20;ready;2027-03-22 08:00:00;2027-03-22 11:00:00;0;2027-03-22 11:30:00;0;;",
      `saw;'=1+1;10;Mill;;2,5;ready;2027-03-22 08:00:00;2027-03-22 09:00:00;0;;0;;"'@Größe; ""groß"""`,
      ";B-1;10;Mill;;20;blocked;;;0;;0;;",
      "",
    ]);

    await board.getByRole("link", { name: "Drucken" }).click();
    await sees(board, "section", /mill-1.*Auftrag.*08:00\s*A-1/);
    const pages = (await board.pdf()).toString("latin1").match(/\/Type \/Page\b/g);
    assert.equal(pages?.length, MACHINES.length, "a sheet for each machine");
  },
  EVENT_CLOCK,
);

scenario(
  "a planner checks a file, mends it and imports it",
  async ({ daemon, open, tolerate }) => {
    const { seq } = await daemon.send(...SHOP);
    const board = await open("/");
    await sees(board, "#figures", "of 2 open");
    await press(board, "Import");
    /** @param {string} product */
    const choose = (product) => {
      const buffer = Buffer.from(`Order;Product;Quantity\nC-1;${product};5\n`);
      return board
        .getByLabel("Files", { exact: true })
        .setInputFiles({ name: "orders.csv", mimeType: "text/csv", buffer });
    };
    tolerate(/status of 422/);
    await choose("flang");
    await press(board, "Import");
    await sees(board, "dialog", /orders.csv, row 2.*"flange"/);
    await choose("flange");
    await press(board, "Check first");
    await sees(board, "dialog", "New order C-1");
    assert.equal((await daemon.plan()).seq, seq);
    await submit(board, "Import");
    await sees(board, "#figures", "of 3 open");
  },
  EVENT_CLOCK,
);
