// People, tools, ovens, links and materials on the pages.

import assert from "node:assert/strict";
import { PHONE, fill, press, scenario, sees, submit, undo } from "./browser.js";
import { goTo, hover, showShift } from "./chart.js";
import { eventually } from "./daemon.js";
import { EVENT_CLOCK, MONDAY, job, machine, step, weekdays } from "./shop.js";

/** Tall enough for every line at full height. */
const TALL = { viewport: { width: 1440, height: 1100 } };

/** @param {string} resource @param {string} name @param {string} start @param {string} end */
const turner = (resource, name, start, end) => ({
  type: "resource.defined",
  resource,
  name,
  skills: ["turn"],
  calendar: weekdays(start, end),
});

scenario(
  "people, tools and ovens",
  async ({ daemon, open, part }) => {
    await daemon.send(
      MONDAY,
      turner("ann", "Ann", "06:00", "14:00"),
      turner("bob", "Bob", "14:00", "22:00"),
      { type: "resource.defined", resource: "die-7", kind: "tool" },
      machine("lathe", { needs: [{ skill: "turn" }] }),
      machine("oven", { capacity: 4, batch: true }),
      machine("rack", { capacity: 2 }),
      job(
        "T",
        {},
        { operations: [step("10", "Turn", { lathe: 8 }, { needs: [{ resource: "die-7" }] })] },
      ),
      ...["O-1", "O-2", "O-3"].map((order) => job(order, { oven: 3 })),
      ...["R-1", "R-2"].map((order) => job(order, { rack: 2 })),
    );
    const board = await open("/", TALL);

    await part(
      "the chart draws a batch, stacks a station, and has people's and tools' rows",
      async () => {
        const at = await showShift(board);
        await hover(board, at(2, 1), /Batch ×3.*oven.*O-\d, O-\d, O-\d/s);
        await hover(board, at(3, 1), /^R-\d /);
        await hover(board, at(4, 1), /^R-\d /);
        for (const [line, hour] of [
          [6, 1],
          [7, 7],
          [9, 3],
        ])
          await hover(board, at(line, hour), /^T .*Ann, Bob, die-7/s);
        await board.mouse.click(...at(6, -1));
        await sees(board, "#side", /ann.*Skillsturn/);
      },
    );

    await part(
      "a person's page fits a phone, and follows when they are marked absent",
      async () => {
        const phone = await open("/terminal", PHONE);
        await phone.getByRole("link", { name: "Ann" }).click();
        await sees(phone, ".card", /lathe.*08:00 to 14:00.*T · Turn/);
        assert.ok(await phone.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
        await press(board, "Mark absent");
        await fill(board, { Reason: "Ill" });
        await submit(board);
        await sees(phone, "main", /Marked as absent · Ill/);
        assert.equal((await daemon.entry("T")).start, "2027-03-22T13:00:00Z");
        await undo(board);
        await sees(phone, ".card", "08:00 to");
      },
    );

    await part("the load is shown by skill", async () => {
      await press(board, "Look ahead");
      await press(board, "Skill");
      await sees(board, "#view tr", /turn10% 8 of 78 h/);
    });

    await part("a terminal says who and what is needed", async () => {
      await sees(await open("/terminal/lathe"), ".now", /Ann.*Bob from 14:00.*die-7/);
    });

    await part("a batch is started, undone and finished in one tap each", async () => {
      const oven = await open("/terminal/oven");
      /** @param {string[]} states */
      const statesAre = (states) =>
        eventually(async () => {
          const { entries } = await daemon.json("/api/v1/dispatch/oven");
          assert.deepEqual(
            entries.map((/** @type {any} */ entry) => entry.state),
            states,
          );
        });
      await sees(oven, ".now", /Batch of 3(.*O-\d){3}/);
      await press(oven, "Start batch (3)");
      await statesAre(["running", "running", "running"]);
      await press(oven, "Finish batch");
      await statesAre([]);
      await press(oven, /^Undo/);
      await statesAre(["running", "running", "running"]);
    });

    await part("a shared station runs two jobs, and either is finished", async () => {
      const rack = await open("/terminal/rack");
      await press(rack, "Start");
      for (const key of [/^R-\d\s*Ready/, "Start"]) await press(rack, key);
      for (const order of ["R-1", "R-2"])
        await eventually(async () => assert.equal((await daemon.entry(order)).state, "running"));
      for (const key of [/^R-\d\s*Running/, "Finish"]) await press(rack, key);
      await eventually(async () => assert.equal((await daemon.list("rack")).length, 1));
    });
  },
  EVENT_CLOCK,
);

scenario(
  "links and materials",
  async ({ daemon, open, part }) => {
    /** @param {string} order @param {string} on @param {string} material */
    const taking = (order, on, material) =>
      job(
        order,
        {},
        { operations: [step("10", "Cut", { [on]: 2 }, { consumes: [{ material, per_unit: 1 }] })] },
      );
    await daemon.send(
      MONDAY,
      machine("saw"),
      machine("bench"),
      { type: "material.counted", material: "bar-40", quantity: 5, unit: "m" },
      {
        type: "delivery.expected",
        delivery: "PO-1",
        material: "bar-40",
        quantity: 30,
        arrival: "2027-03-22T10:00",
      },
      taking("PART", "saw", "bar-40"),
      taking("SEAL", "bench", "rubber"),
      job("ASSY", { bench: 1 }, { after: ["PART"] }),
    );
    const [board, saw] = await Promise.all([open("/"), open("/terminal/saw")]);

    await part("a waiting entry says what it waits for", async () => {
      await sees(saw, ".now", "Waiting for bar-40, expected 10:00");
      await goTo(board, "ASSY");
      await sees(board, "#side .item", "Waits for order PART");
      await press(board, "PART");
      await sees(board, "#side", /Goes intoASSY.*Waits for bar-40/);
    });

    await part("a link is drawn in the chart", async () => {
      const pixels = () =>
        board.locator("#live").evaluate((element) => {
          const canvas = /** @type {HTMLCanvasElement} */ (element);
          const { data = [] } =
            canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height) ?? {};
          return [...data].filter(
            (red, at) => red === 0x64 && data[at + 1] === 0x42 && data[at + 2] === 0xad,
          ).length;
        });
      await eventually(async () => assert.ok((await pixels()) > 5));
      await goTo(board, "SEAL");
      await eventually(async () => assert.equal(await pixels(), 0));
    });

    await press(board, "Materials");
    await part("stock is shown over time with its shortage, and a count ends that", async () => {
      await sees(board, ".card", /bar-40.*Now 5 m.*: 15 m.*Waiting for it:PART/);
      await sees(board, ".card:has(path.late)", /rubber.*Short by 20.*Blocked:SEAL/);
      await board.locator("[data-do=countStock][data-on=rubber]").click();
      await fill(board, { "On hand": "25" });
      await submit(board, "Try first");
      await sees(board, "#side tr", /Blocked orders1↓ 0/);
      await press(board, "Apply");
      await eventually(async () => assert.ok(await daemon.entry("SEAL")));
      await board.locator("[data-do=apply]").waitFor({ state: "hidden" });
    });

    await part("a delivery is moved, with a try first, and moved back", async () => {
      await press(board, "Move");
      await fill(board, { Arrival: "2027-03-22T13:00" });
      await submit(board, "Try first");
      await sees(board, "#side", /Move delivery PO-1.*All done in5.h↑ 8.h/);
      await press(board, "Apply");
      await sees(saw, ".now", "expected 13:00");
      await undo(board);
      await sees(saw, ".now", "expected 10:00");
    });

    await part("an order is split, with a try first, and joined again", async () => {
      await goTo(board, "PART");
      await press(board, "Split");
      await fill(board, { "Units to split off": "5" });
      await submit(board, "Try first");
      await sees(board, "#side", "PART-2 would be complete");
      await press(board, "Apply");
      await sees(saw, "main", "PART-2");
      assert.equal((await daemon.definition("orders", "PART")).quantity, 15);
      await undo(board);
      await eventually(async () => assert.deepEqual(await daemon.list("saw"), ["PART"]));
      assert.equal((await daemon.definition("orders", "PART")).quantity, 20);
      assert.ok(await daemon.entry("ASSY"), "what waited for the order is not blocked");
    });
  },
  EVENT_CLOCK,
);
