import assert from "node:assert/strict";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import axe from "axe-core";
import { FAILED_REQUEST, press, scenario, sees } from "./browser.js";
import { MACHINES, job } from "./shop.js";

/** @import { Page } from "playwright-core" */

const REFUSED = /status of 40[13]/;

/** @param {Page} page @param {string} token */
async function signIn(page, token) {
  await page.locator("#sign-in input").fill("");
  // As fast as a barcode scanner.
  await page.locator("#sign-in input").pressSequentially(`${token}\n`);
}

scenario(
  "a terminal signs in once, until its token is revoked",
  async ({ daemon, open, tolerate }) => {
    [REFUSED, FAILED_REQUEST].forEach(tolerate);
    await daemon.send(...MACHINES, job("A-1", { "mill-1": 1 }));
    const token = await daemon.addToken("tablet", "--role", "operator", "--machine", "mill-1");
    const terminal = await open("/terminal/mill-1", { locale: "de-DE" });
    await signIn(terminal, "wrong");
    await sees(terminal, "#sign-in", "Dieser Zugangscode ist nicht bekannt.");
    await terminal.evaluate(axe.source);
    assert.deepEqual(await terminal.evaluate("axe.run().then((found) => found.violations)"), []);
    await signIn(terminal, token.toUpperCase());
    await sees(terminal, ".order", "A-1");
    assert.equal(await terminal.evaluate("document.cookie"), "");

    await daemon.kill();
    await daemon.start();
    await terminal.goto(`${daemon.url}/terminal/mill-1?lang=en`);
    await sees(terminal, ".order", "A-1");

    await writeFile(join(daemon.dir, "rejig.toml"), "");
    const next = await daemon.addToken("tablet", "--role", "operator");
    await signIn(terminal, next);
    await terminal.locator("#sign-in").waitFor({ state: "detached" });
    const receipts = terminal.waitForResponse(/events/);
    await press(terminal, "Start");
    assert.equal((await (await receipts).json())[0].status, "accepted");
  },
);

scenario("a viewer sees, changes nothing, and signs out", async ({ daemon, open, tolerate }) => {
  tolerate(REFUSED);
  await daemon.send(...MACHINES, job("A-1", { "mill-1": 1 }));
  const token = await daemon.addToken("lobby", "--role", "viewer");
  const page = await open("/");
  await signIn(page, token);
  await sees(page, "#side", "A-1");
  await page.goto(`${daemon.url}/terminal/mill-1`);
  await press(page, "Start");
  await sees(page, "dialog", '"lobby" has the role viewer');
  await page.goto(daemon.url);
  await press(page, "Sign out lobby");
  await sees(page, "#sign-in", "Sign in");
});
