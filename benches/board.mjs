// The board's load time and frame time with 600 orders on 60 machines and at ten times that, beside a
// chart that gives each operation an element of its own. Run `npm ci --prefix tests/browser`, and then
//
//     REJIG=target/release/rejig node benches/board.mjs

import { DESKTOP, launch, newPage } from "../tests/browser/browser.js";
import { Daemon } from "../tests/browser/daemon.js";
import { inHours, machine, step } from "../tests/browser/shop.js";

const [MACHINES, STEPS, IN_GROUP] = [60, 5, 6];
const [LOADS, FRAMES] = [3, 40];

/** @param {number} count Of orders. */
function shop(count) {
  let state = 1;
  const random = () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
  const calendar = {
    shifts: [{ days: ["mon", "tue", "wed", "thu", "fri"], start: "06:00", end: "22:00" }],
  };
  const setups = [{ from: "*", to: "*", duration: "5m" }];
  const machines = Array.from({ length: MACHINES }, (_, index) =>
    machine(`m-${index}`, { calendar, setups, groups: [`g-${Math.floor(index / IN_GROUP)}`] }),
  );
  const orders = Array.from({ length: count }, (_, index) => {
    const family = `f-${Math.floor(4 * random())}`;
    const operations = Array.from({ length: STEPS }, (_, place) => {
      const first = Math.floor(MACHINES * random());
      const options = [0, 1, 2].map((offset) => [
        `m-${(first + offset) % MACHINES}`,
        0.2 + random(),
      ]);
      return step(`${10 * place + 10}`, "Machine", Object.fromEntries(options), { family });
    });
    return {
      type: "order.created",
      order: `WO-${1000 + index}`,
      due: inHours(24 + 0.1 * count * random()),
      operations,
    };
  });
  return [...machines, ...orders];
}

/** Runs in the page. Gives for each frame the main thread's work, and the time to the next frame.
 * @param {[string, number]} what */
async function timeFrames([gesture, frames]) {
  const [canvas, search, peer] = ["live", "search", "peer"].map((id) =>
    document.getElementById(id),
  );
  const times = { work: /** @type {number[]} */ ([]), interval: /** @type {number[]} */ ([]) };
  const channel = new MessageChannel();
  let last = await new Promise(requestAnimationFrame);
  for (let frame = 0; frame < frames; frame++) {
    const [deltaY, inputAt] = [frame % 20 < 10 ? 3 : -3, performance.now()];
    if (peer) peer.style.width = `${100 + (frame % 20)}%`;
    else if (gesture === "search" && search instanceof HTMLInputElement) {
      search.value = `WO-${10 + (frame % 20)}`;
      search.dispatchEvent(new Event("input"));
    }
    const inputTook = performance.now() - inputAt;
    // This callback comes before the page's own, and the message after the frame is handed over.
    const began = new Promise((resolve) =>
      requestAnimationFrame((at) => resolve([at, performance.now()])),
    );
    const keys = { ctrlKey: gesture === "zoom", shiftKey: gesture === "pan" };
    if (!peer && gesture !== "search")
      canvas?.dispatchEvent(new WheelEvent("wheel", { deltaY, clientX: 600, ...keys }));
    const [at, workAt] = await began;
    await new Promise((resolve) => {
      channel.port1.onmessage = resolve;
      channel.port2.postMessage(0);
    });
    times.work.push(inputTook + performance.now() - workAt);
    times.interval.push(at - last);
    last = at;
  }
  return times;
}

/** Runs in the page. Puts the same operations over the board as one element each. */
async function showPeer() {
  /** @type {import("../src/daemon/web/shared/types.js").Board} */
  const { plan, orders } = await (await fetch("/api/v1/board")).json();
  const peer = Object.assign(document.createElement("div"), { id: "peer" });
  const [from, share] = [Date.parse(plan.time) / 1000, 100 / plan.kpis.makespan];
  peer.style.position = "relative";
  for (const { order, operations } of orders) {
    for (const { machine = 0, start = 0, end = 0 } of operations) {
      const bar = Object.assign(document.createElement("div"), { textContent: order });
      const place = {
        left: `${(start - from) * share}%`,
        width: `${(end - start) * share}%`,
        top: `${32 * machine}px`,
      };
      Object.assign(bar.style, place, {
        position: "absolute",
        height: "24px",
        overflow: "hidden",
        whiteSpace: "nowrap",
        background: "#bcd4f6",
      });
      peer.append(bar);
    }
  }
  document.querySelectorAll("header, main").forEach((part) => part.setAttribute("hidden", ""));
  document.body.prepend(peer);
}

/** @param {number[]} values @param {number} share */
const quantile = (values, share) =>
  Number(values.toSorted((a, b) => a - b)[Math.floor(share * (values.length - 1))].toFixed(1));

/** @param {Awaited<ReturnType<typeof launch>>} browser @param {Daemon} daemon @param {number} count */
async function bench(browser, daemon, count) {
  const { operations } = await daemon.send(...shop(count));
  const loads = [];
  for (let run = 0; run < LOADS; run++) {
    // A new revision and a new profile, so that neither the daemon nor the browser has it at hand.
    await daemon.send({ type: "order.updated", order: "WO-1000", note: `${run}` });
    const page = await newPage(browser, DESKTOP);
    await page.addInitScript(() => {
      const look = () => {
        if (document.querySelector("#figures dd")) setTimeout(() => performance.mark("drawn"));
        else requestAnimationFrame(look);
      };
      requestAnimationFrame(look);
    });
    await page.goto(daemon.url);
    loads.push(
      await page.evaluate(
        () =>
          /** @type {Promise<number>} */ (
            new Promise((resolve) => {
              new PerformanceObserver((marks) => resolve(marks.getEntries()[0].startTime)).observe({
                type: "mark",
                buffered: true,
              });
            })
          ),
      ),
    );
    await page.context().close();
  }
  console.log(
    `${count} orders, ${operations.length} operations on ${MACHINES} machines, Chromium ${browser.version()}`,
  );
  console.log(
    `Load to first frame: median ${quantile(loads, 0.5)} ms, worst ${quantile(loads, 1)} ms`,
  );

  const page = await newPage(browser, DESKTOP);
  await page.goto(daemon.url);
  await page.locator("#figures dd").first().waitFor();
  /** @type {Record<string, object>} */
  const table = {};
  /** @param {string} name @param {string} gesture */
  const measure = async (name, gesture, frames = FRAMES) => {
    const { work, interval } = await page.evaluate(
      timeFrames,
      /** @type {[string, number]} */ ([gesture, frames]),
    );
    const perSecond = Math.round((1000 * frames) / interval.reduce((sum, each) => sum + each));
    table[name] = {
      "median ms": quantile(work, 0.5),
      "95th percentile ms": quantile(work, 0.95),
      "frames a second": perSecond,
    };
  };
  /** @param {string} name */
  const press = (name) => page.getByRole("button", { name, exact: true }).click();
  for (const reach of ["Day", "Week", "All"]) {
    await press(reach);
    await measure(`${reach}: pan`, "pan");
  }
  for (const gesture of ["zoom", "search"]) await measure(`All: ${gesture}`, gesture);
  await page.locator("#search").clear();
  for (const view of ["Fold", "By order"]) {
    for (const name of [view, "Week"]) await press(name);
    await measure(`${view}, week: pan`, "pan");
  }
  await page.evaluate(showPeer);
  await measure("All: zoom, an element each", "zoom", 6);
  console.table(table);
  await page.context().close();
}

const browser = await launch();
try {
  for (const count of [600, 6000]) {
    const daemon = await Daemon.create();
    await bench(browser, daemon, count).finally(() => daemon.remove());
  }
} finally {
  await browser.close();
}
