import assert from "node:assert/strict";
import axe from "axe-core";
import { press, scenario, sees } from "./browser.js";
import { MACHINES, inHours, job, machine, step } from "./shop.js";

/** @import { Page } from "playwright-core" */

const MARKUP = "<img src=x onerror=alert(1)>";
const VIEWS = ["Order table", "Materials", "Look ahead", "Look back", "Plant"];

scenario("an order named like markup shows as text", async ({ daemon, open }) => {
  const takes = { needs: [{ skill: MARKUP }], consumes: [{ material: MARKUP, quantity: 1 }] };
  const operations = [step(MARKUP, MARKUP, { [MARKUP]: 1 }, takes)];
  const done = { order: "done", operation: MARKUP };
  await daemon.send(
    machine(MARKUP, { name: MARKUP, groups: [MARKUP] }),
    { type: "resource.defined", resource: MARKUP, name: MARKUP, skills: [MARKUP] },
    { type: "material.counted", material: MARKUP, quantity: 5, unit: MARKUP },
    { type: "product.defined", product: MARKUP, operations },
    { type: "order.created", order: "done", product: MARKUP, quantity: 2 },
    { type: "operation.finished", ...done, scrap: 1 },
    job(MARKUP, {}, { operations, note: MARKUP, customer: MARKUP, due: inHours(0.5) }),
  );
  const id = encodeURIComponent(MARKUP);
  const pages = await Promise.all(
    ["/", `/terminal/${id}`, "/print", `/resource/${id}`].map((path) => open(path)),
  );
  const [board, terminal, print, person] = pages;
  /** @param {Page} page @param {string} selector */
  const isText = async (page, selector) => {
    await sees(page, selector, MARKUP);
    assert.equal(await page.locator("img[src=x]").count(), 0);
  };
  await isText(terminal, ".order");
  await isText(print, "td");
  await isText(person, ".card");
  for (const tab of ["Alerts", "Feed", "Load", "Orders"]) {
    await press(board, tab);
    await isText(board, "#side .item");
  }
  await board.locator("#live").press("ArrowRight");
  await isText(board, "#side .callout");
  await press(board, "Hold");
  await isText(board, "dialog");
  await press(board, "Close");
  for (const view of VIEWS) {
    await press(board, view);
    if (view === "Look back") await press(board, "7 days");
    await isText(board, "#view");
  }
  for (const page of pages) {
    const policy = (await page.request.get(page.url())).headers()["content-security-policy"];
    assert.match(
      policy,
      /^default-src 'none'; script-src 'self'; style-src 'self';.* require-trusted-types-for 'script'/,
    );
  }
});

/** Checks the page as it stands, in both themes. @param {Page} page @param {string} state */
async function audit(page, state) {
  if (!(await page.evaluate("'axe' in window"))) await page.evaluate(axe.source);
  for (const colorScheme of /** @type {const} */ (["dark", "light"])) {
    await page.emulateMedia({ colorScheme });
    await page.locator(`html[data-theme=${colorScheme}]`).waitFor();
    const only = colorScheme === "dark" ? { runOnly: ["color-contrast"] } : {};
    /** @type {import("axe-core").AxeResults} */
    const { violations } = await page.evaluate(
      `axe.run(${JSON.stringify({ ...only, resultTypes: ["violations"], preload: false })})`,
    );
    const found = violations.map(
      ({ id, impact, nodes }) => `${impact} ${id}: ${nodes.map((node) => node.target).join(", ")}`,
    );
    assert.deepEqual(found, [], `${state}, ${colorScheme}`);
  }
}

const BUSY_SHOP = [
  ...MACHINES,
  job("A-1", { "mill-1": 1 }, { due: inHours(0.5), note: "Check the first part" }),
  job(
    "A-2",
    {},
    { operations: [step("10", "Cut", { saw: 1 }), step("20", "Mill", { "mill-1": 2 })] },
  ),
  job("A-3", { "mill-2": 1 }),
  { type: "material.counted", material: "bar", quantity: 5 },
  { type: "order.held", order: "A-3" },
  { type: "operation.started", machine: "mill-1", order: "A-1" },
];

scenario("an accessibility check finds nothing on the terminal", async ({ daemon, open }) => {
  await daemon.send(...BUSY_SHOP);
  const terminal = await open("/terminal/mill-1");
  await sees(terminal, ".now.running", "A-1");
  await daemon.send(job("A-4", { "mill-1": 1 }));
  await sees(terminal, ".notice", "New: A-4");
  await audit(terminal, "running");
  for (const key of ["Machine down", "Quality"]) await press(terminal, key);
  await audit(terminal, "asking about a failure");
  await press(terminal, "Not known");
  await sees(terminal, ".now.down", "Quality");
  await audit(terminal, "down");
});

scenario("an accessibility check finds nothing on the board", async ({ daemon, open }) => {
  const board = await open("/");
  await sees(board, "#welcome", "Nothing is planned yet");
  await audit(board, "empty");
  await daemon.send(...BUSY_SHOP);
  await sees(board, "#side", "A-3");
  await audit(board, "orders");
  await press(board, "Feed");
  await sees(board, "#side", "order A-3 is held");
  await audit(board, "feed");
  await board.locator("#live").press("ArrowRight");
  await sees(board, "#side", "Why it is late");
  await audit(board, "an order");
  await press(board, "Hold");
  await audit(board, "a form");
  await press(board, "Try first");
  await sees(board, "#side", "Not applied yet");
  await audit(board, "a what-if");
  await press(board, "Drop");
  for (const view of VIEWS) {
    await press(board, view);
    await board.locator("#view :is(table, .card)").first().waitFor();
    await audit(board, view);
  }
  await press(board, "Add a product");
  await sees(board, "dialog[open]", "Minutes a piece");
  await audit(board, "a routing");
});
