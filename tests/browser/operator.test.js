// An operator's day at one terminal.

import assert from "node:assert/strict";
import { press, scan, scenario, sees } from "./browser.js";
import { eventually } from "./daemon.js";
import { EVENT_CLOCK, MONDAY, job, machine, report, step } from "./shop.js";

scenario(
  "an operator works through a morning",
  async ({ daemon, open, part }) => {
    const operations = [
      step("5", "Cut", { saw: 1 }),
      step("10", "Mill", { mill: 4 }, { family: "steel" }),
    ];
    const alu = [step("10", "Mill", { mill: 1 }, { family: "alu" })];
    await daemon.send(
      MONDAY,
      machine("saw"),
      machine("mill", { setups: [{ from: "*", to: "*", duration: "30m" }] }),
      job("A-1", {}, { operations, quantity: 8 }),
      job("ALU", {}, { operations: alu }),
      job("STOP", { mill: 1 }),
      { type: "order.held", order: "STOP", reason: "Wrong drawing" },
      report("started", "A-1", "22T08:00", { machine: "mill" }),
      { type: "clock.tick", time: "2027-03-22T09:00" },
    );
    const terminal = await open("/terminal/mill");
    /** @param {(string | RegExp)[]} keys */
    const tap = async (...keys) => {
      for (const key of keys) await press(terminal, key);
    };
    /** @param {string} order @param {object} facts */
    const entryHas = (order, facts) =>
      eventually(async () => {
        const { entries } = await daemon.json("/api/v1/terminal/mill");
        const entry = entries.find((/** @type {any} */ each) => each.order === order);
        assert.deepEqual({ ...entry, ...facts }, entry);
      });

    await part("a hold shows with its reason, on a running job and on a scan", async () => {
      await daemon.send({ type: "order.held", order: "A-1", reason: "Cracks found" });
      await sees(terminal, ".now.held [role=alert]", "On hold Cracks found");
      await scan(terminal, "stop");
      await sees(terminal, "dialog[open]", /On hold Wrong drawing\s*STOP/);
      await tap("Close");
      await daemon.send({ type: "order.resumed", order: "A-1" });
      await terminal.locator(".now.held").waitFor({ state: "detached" });
    });

    await part("80 of 8 is asked about", async () => {
      const { seq } = await daemon.plan();
      await tap("Report quantity", "8", "0", "Report quantity");
      await sees(terminal, "dialog[open]", "80 of 8?");
      await tap("Correct it", "4", "Report quantity");
      await entryHas("A-1", { completed: 4 });
      assert.equal((await daemon.plan()).seq, seq + 1);
    });

    await part("scrap is reported", async () => {
      await tap("Report scrap", "1", "Report scrap");
      await sees(terminal, ".now", /Scrap\s*1 pcs/);
      await entryHas("A-1", { completed: 4, scrap: 1 });
    });

    await part(
      "undoing a finish restores the first start, and what the finish closed",
      async () => {
        await tap("Finish");
        await eventually(async () => assert.equal(await daemon.entry("A-1", "5"), undefined));
        await tap(/^Undo/);
        await entryHas("A-1", { state: "running", start: "2027-03-22T07:00:00Z", completed: 4 });
        assert.equal((await daemon.entry("A-1", "5")).machine, "saw");
      },
    );

    await part("an interruption has a reason, and the job's card keeps its count", async () => {
      await tap("Interrupt", "Material missing");
      await sees(terminal, ".card", /A-1.*4 of 8/);
      await eventually(async () =>
        assert.match(JSON.stringify(await daemon.json("/api/v1/feed")), /Material missing/),
      );
    });

    await part("undoing a start restores the machine's family", async () => {
      await sees(terminal, ".now", "ALU");
      await tap("Start");
      await entryHas("A-1", { setup: 1800 });
      await entryHas("ALU", { state: "running" });
      await tap(/^Undo/);
      await entryHas("ALU", { state: "ready", setup: 1800 });
    });

    await part("a long list goes on when asked to", async () => {
      await daemon.send(
        ...Array.from({ length: 25 }, (_, index) => job(`N-${index}`, { mill: 1 })),
      );
      await tap("Show more (7)");
      await eventually(async () => assert.equal(await terminal.locator(".card").count(), 26));
    });
  },
  EVENT_CLOCK,
);
