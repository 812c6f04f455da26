import assert from "node:assert/strict";
import { FAILED_REQUEST, press, scan, scenario, sees } from "./browser.js";
import { eventually } from "./daemon.js";
import { HOUR, MACHINES, inHours, job, machine, step } from "./shop.js";

/** A-1 is first, since only it has to hurry. */
const TWO_JOBS = [
  ...MACHINES,
  job("A-1", { "mill-1": 1 }, { due: inHours(1.2) }),
  job("A-2", { "mill-1": 2 }),
];

scenario(
  "an operator starts and finishes a job, and the board follows",
  async ({ daemon, open }) => {
    await daemon.send(...TWO_JOBS);
    const [terminal, board] = await Promise.all([open("/terminal/mill-1"), open("/")]);
    await press(board, /^A-1/);
    await sees(board, "#side .item", /Mill\s*Ready/);

    await press(terminal, "Start");
    await sees(terminal, ".now.running", /A-1.*(1.h|59.min) left/);
    await sees(board, "#side .item", /Mill\s*Running/);

    await press(terminal, "Report quantity");
    for (const key of ["1", "5", "Report quantity"]) await press(terminal, key);
    await sees(terminal, ".now", /15 of 20.*15.min left/);
    await eventually(async () =>
      assert.equal((await daemon.json("/api/v1/dispatch/mill-1")).entries[0].completed, 15),
    );

    await press(terminal, "Finish");
    await sees(terminal, ".now", "A-2");
    await sees(board, "#side .head", /A-1\s*Finished/);
    await sees(board, "#figures", "of 1 open");
    assert.equal(
      await terminal.locator(".notice.changed").count(),
      0,
      "their own reports are no news to an operator",
    );
  },
);

scenario(
  "a machine goes down on one terminal, and its work appears on another",
  async ({ daemon, open }) => {
    await daemon.send(...MACHINES, job("A-1", { "mill-1": 1, "mill-2": 2 }));
    const [first, second] = await Promise.all([
      open("/terminal/mill-1"),
      open("/terminal/mill-2", { locale: "de-AT" }),
    ]);
    await sees(second, ".now", "Keine Aufträge");

    for (const key of ["Machine down", "Tool broken", /^4.h$/]) await press(first, key);
    await sees(first, ".now.down", "Tool broken");
    await sees(second, ".now", "A-1");
    await sees(second, ".notice", /Störung an mill-1.*Neu: A-1/);
    const { state, reason, until, time } = await daemon.json("/api/v1/dispatch/mill-1");
    assert.deepEqual([state, reason], ["down", "Tool broken"]);
    assert.ok(Math.abs((Date.parse(until) - Date.parse(time)) / 1000 - 4 * HOUR) < 60);
    await sees(
      first,
      ".now.down",
      new Date(until).toLocaleTimeString("en-GB", {
        timeZone: "Europe/Berlin",
        timeStyle: "short",
      }),
    );

    await press(first, "Machine up");
    await sees(first, ".now", "A-1");
    await sees(second, ".now", "Keine Aufträge");
  },
);

scenario(
  "a report made while the daemon is away survives a reload, and arrives once with its time",
  async ({ daemon, open, tolerate }) => {
    const { seq } = await daemon.send(...TWO_JOBS);
    const terminal = await open("/terminal/mill-1", { serviceWorkers: "allow" });
    await sees(terminal, ".now", "A-1");
    await eventually(async () => {
      const isAtHand = async () =>
        (await navigator.serviceWorker.getRegistration())?.active &&
        (await caches.match(location.href))?.ok;
      assert.ok(await terminal.evaluate(isAtHand));
    });

    tolerate(FAILED_REQUEST);
    await daemon.kill();
    await sees(terminal, "header", /No connection.*This list is .* old/);
    const pressedFrom = Date.now();
    await press(terminal, "Start");
    const pressedBy = Date.now();
    await terminal.reload();
    await sees(terminal, ".now.running", "A-1");
    await sees(terminal, "header", "Reports kept to send: 1");
    await eventually(async () =>
      assert.ok(Date.now() > pressedBy + 2000, "the two times must differ"),
    );

    await daemon.start();
    await sees(terminal, "header", "Live");
    await eventually(async () => assert.equal((await daemon.entry("A-1")).state, "running"));
    const started = Date.parse((await daemon.entry("A-1")).start);
    assert.ok(
      pressedFrom - 5000 <= started && started <= pressedBy,
      `it started at ${started}, not by ${pressedBy}`,
    );
    assert.equal((await daemon.plan()).seq, seq + 1);
  },
);

scenario(
  "the daemon restarts between taking a report and answering, and it counts once",
  async ({ daemon, open, tolerate }) => {
    const { seq } = await daemon.send(...TWO_JOBS);
    const terminal = await open("/terminal/mill-1");
    tolerate(FAILED_REQUEST);
    await terminal.route(
      "**/api/v1/events",
      async (route) => {
        await route.fetch();
        await daemon.kill();
        await route.abort();
        await daemon.start();
      },
      { times: 1 },
    );
    const resent = terminal.waitForResponse("**/api/v1/events");
    await press(terminal, "Start");

    const [receipt] = await (await resent).json();
    assert.deepEqual([receipt.status, receipt.seq], ["duplicate", seq + 1]);
    await sees(terminal, "header", "Live");
    await sees(terminal, ".now.running", "A-1");
    assert.equal((await daemon.plan()).seq, seq + 1);
    await eventually(async () =>
      assert.equal(await terminal.evaluate(() => localStorage.getItem("rejig.reports")), "[]"),
    );
  },
);

scenario("each slip can be undone", async ({ daemon, open }) => {
  await daemon.send(...TWO_JOBS);
  const terminal = await open("/terminal/mill-1");
  const first = async () => {
    const {
      down,
      entries: [{ order, state, completed, scrap, left }],
    } = await daemon.json("/api/v1/terminal/mill-1");
    return { down, order, state, completed, scrap, quarters: Math.round(left / 900) };
  };
  /** @param {(string | RegExp)[]} keys */
  const slip = async (...keys) => {
    const before = await first();
    for (const key of keys) await press(terminal, key);
    await eventually(async () => assert.notDeepEqual(await first().catch(() => "no list"), before));
    await press(terminal, /^Undo/);
    await eventually(async () => assert.deepEqual(await first(), before));
  };
  await slip("Start");
  await daemon.send(
    { type: "operation.started", machine: "mill-1", order: "A-1" },
    { type: "operation.progress", machine: "mill-1", completed: 10 },
  );
  await sees(terminal, ".now", "10 of 20");
  await slip("Report quantity", "2", "Report quantity");
  await slip("Finish");
  await slip("Machine down", "Not known", "Electrical");
  await slip("Report scrap", "3", "Report scrap");
  await slip("Interrupt", "Tool missing");
});

scenario("a tap does not land on an entry that has just moved", async ({ daemon, open }) => {
  await daemon.send(...TWO_JOBS);
  const terminal = await open("/terminal/mill-1");
  await sees(terminal, ".now", "A-1");
  const taps = await terminal.evaluateHandle(() => {
    /** @type {string[]} */
    const orders = [];
    new MutationObserver(() => {
      const start = document.querySelector("[data-do=start]");
      if (!(start instanceof HTMLElement) || orders.length || !start.dataset.on?.includes("A-2"))
        return;
      orders.push("A-2");
      start.click();
    }).observe(document.body, { subtree: true, attributes: true });
    return orders;
  });
  const { seq } = await daemon.send({ type: "order.held", order: "A-1" });
  await sees(terminal, ".notice", /order A-1 is held.*Gone: A-1/);
  assert.deepEqual(await taps.jsonValue(), ["A-2"]);
  assert.equal(await terminal.locator(".now.running").count(), 0);
  assert.equal((await daemon.plan()).seq, seq);

  // A finger that is already down gets what it saw.
  await terminal.locator("[data-do=start]:not([aria-disabled])").hover();
  await terminal.mouse.down();
  const fetched = terminal.waitForResponse("**/api/v1/terminal/*");
  await daemon.json("/api/v1/events", {
    method: "POST",
    body: JSON.stringify({ type: "order.cancelled", order: "A-2" }),
  });
  await (await fetched).finished();
  assert.match(await terminal.locator(".now").innerText(), /A-2/);
  await terminal.mouse.up();
  await sees(terminal, "dialog", /not accepted.*"A-2" was cancelled/);
});

scenario(
  "a scan finds an order, on this list or another, and presses no button",
  async ({ daemon, open }) => {
    const routed = job(
      "B 7/x",
      {},
      {
        operations: [
          step("10", "Cut", { saw: 1 }),
          step("20", "Mill", { "mill-1": 9, "mill-2": 1 }),
        ],
      },
    );
    const { seq } = await daemon.send(...TWO_JOBS, routed);
    const terminal = await open("/terminal/mill-1");
    await terminal.getByRole("button", { name: "Start" }).focus();
    for (const [code, text] of [
      ["a-2", "A-2"],
      ["Z-9", "“Z-9” has nothing to do"],
      ["B 7/x", "Waits for Cut on saw"],
    ]) {
      await scan(terminal, code);
      await sees(terminal, "dialog[open]", text);
    }
    await sees(terminal, "dialog", "It is planned on mill-2");
    assert.equal((await daemon.plan()).seq, seq);
    await press(terminal, "Start");
    await eventually(async () =>
      assert.equal((await daemon.entry("B 7/x", "20")).machine, "mill-1"),
    );
  },
);

scenario(
  "a machine with an awkward id has its terminal, and a wrong id gets a choice",
  async ({ daemon, open }) => {
    await daemon.send(machine("Halle 2/Fräse #1?"), job("A-1", { "Halle 2/Fräse #1?": 1 }));
    const terminal = await open("/terminal/nowhere");
    await sees(terminal, "main", "There is no machine “nowhere”");
    await terminal.getByRole("link", { name: "Fräse" }).click();
    await sees(terminal, ".now", "A-1");
  },
);

scenario(
  "a link that goes silent is noticed, and reports are sent when it is back",
  async ({ daemon, open }) => {
    const { seq } = await daemon.send(...TWO_JOBS);
    const terminal = await open("/terminal/mill-1");
    await sees(terminal, "header", "Live");
    daemon.signal("SIGSTOP");
    for (const key of ["Start", "Finish", "Start"]) await press(terminal, key);
    await sees(terminal, "header", /No connection.*Reports kept to send: 3/);
    await sees(terminal, ".now.running", "A-2");
    daemon.signal("SIGCONT");
    await sees(terminal, "header", "Live");
    await eventually(async () => assert.equal((await daemon.entry("A-2")).state, "running"));
    assert.equal((await daemon.plan()).seq, seq + 3);
  },
);

scenario("a scan is not taken for a quantity", async ({ daemon, open }) => {
  const start = { type: "operation.started", machine: "mill-1", order: "A-1" };
  const { seq } = await daemon.send(...TWO_JOBS, job("4711", { "mill-1": 1 }), start);
  const terminal = await open("/terminal/mill-1");
  await press(terminal, "Report quantity");
  // The keys carry their own times, as a scanner's do, so a busy computer does not slow them.
  const [keyboard, timestamp] = [
    await terminal.context().newCDPSession(terminal),
    Date.now() / 1000,
  ];
  for (const key of [..."4711", "Enter"]) {
    const text = key === "Enter" ? "\r" : key;
    await keyboard.send("Input.dispatchKeyEvent", { type: "keyDown", key, text, timestamp });
  }
  await sees(terminal, "dialog[open]", /4711.*Finish or interrupt A-1 first/);
  assert.equal((await daemon.plan()).seq, seq);
});
