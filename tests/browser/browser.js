// Drives the installed Chromium. With REJIG_WEB=src/daemon/web the pages come from that folder and
// not from the program, so they can be worked on without a build.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { delimiter, join, resolve } from "node:path";
import { after, test } from "node:test";
import { chromium } from "playwright-core";
import { Daemon, PATIENCE, ROOT } from "./daemon.js";

/** @import { Browser, BrowserContextOptions, Page } from "playwright-core" */

export const TABLET = { viewport: { width: 1280, height: 800 }, hasTouch: true };
export const PHONE = { viewport: { width: 390, height: 780 }, hasTouch: true };
export const DESKTOP = { viewport: { width: 1440, height: 900 } };
/** What Chromium itself logs for each request that a dead link fails. */
export const FAILED_REQUEST = /^Failed to load resource: net::/;

export function launch() {
  const places = (process.env.PATH ?? "").split(delimiter);
  const executablePath = ["chromium", "chromium-browser"]
    .flatMap((name) => places.map((dir) => join(dir, name)))
    .find(existsSync);
  assert.ok(
    executablePath,
    "chromium is not on the PATH; install it, for example with apt-get install chromium",
  );
  return chromium.launch({ executablePath });
}

/** A page in a browser profile of its own, in a zone that is not the site's.
 * @param {Browser} browser @param {BrowserContextOptions} options */
export async function newPage(browser, options) {
  const context = await browser.newContext({
    locale: "en-GB",
    timezoneId: "America/Denver",
    serviceWorkers: "block",
    ...options,
  });
  context.setDefaultTimeout(PATIENCE);
  const folder = process.env.REJIG_WEB;
  if (folder) {
    await context.route(
      ({ pathname }) => /^\/(web\/|terminal|resource|print|$)/.test(pathname),
      (route) => {
        const [, first, ...rest] = new URL(route.request().url()).pathname.split("/");
        const path = resolve(
          ROOT,
          folder,
          ...(first === "web" ? rest : [first || "board", "index.html"]),
        );
        const headers = { "service-worker-allowed": "/terminal/" };
        return route.fulfill({ path, headers });
      },
    );
  }
  return context.newPage();
}

/** @type {Promise<Browser> | undefined} */
let shared;

/**
 * A test with a daemon of its own. It fails on any console error, uncaught exception, alert box or
 * request to another host.
 * @typedef {object} Stage
 * @property {Daemon} daemon
 * @property {(path: string, options?: BrowserContextOptions) => Promise<Page>} open
 * @property {(pattern: RegExp) => void} tolerate
 * @property {(name: string, play: () => Promise<void>) => Promise<void>} part A test that shares the stage.
 *
 * @param {string} name @param {(stage: Stage) => Promise<void>} play @param {Record<string, string>} [settings]
 */
export function scenario(name, play, settings) {
  if (!shared) after(async () => (await shared)?.close());
  const browser = (shared ??= launch());
  test(name, { timeout: 8 * PATIENCE }, async (t) => {
    const daemon = await Daemon.create(settings);
    const [errors, tolerated, pages] = /** @type {[string[], RegExp[], Page[]]} */ ([[], [], []]);
    t.after(async () => {
      await Promise.all(pages.map((page) => page.context().close()));
      await daemon.remove();
    });
    /** @type {Stage["open"]} */
    const open = async (path, options) => {
      const page = await newPage(await browser, {
        ...(path.startsWith("/terminal") ? TABLET : DESKTOP),
        ...options,
      });
      pages.push(page);
      page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
      page.on("pageerror", (fault) => errors.push(`${fault.stack}`));
      page.on("dialog", (box) =>
        box.dismiss().then(() => errors.push(`an alert box: ${box.message()}`)),
      );
      page.on(
        "request",
        (request) =>
          request.url().replace("blob:", "").startsWith(daemon.url) ||
          errors.push(`a request to ${request.url()}`),
      );
      await page.goto(daemon.url + path);
      return page;
    };
    const unexpected = () =>
      errors.filter((error) => !tolerated.some((pattern) => pattern.test(error)));
    /** @type {Stage["part"]} */
    const part = (name, play) => t.test(name, play);
    await play({ daemon, open, part, tolerate: (pattern) => tolerated.push(pattern) }).catch(
      (fault) => {
        unexpected().forEach((error) => t.diagnostic(error));
        throw fault;
      },
    );
    assert.deepEqual(unexpected(), []);
  });
}

/** @param {Page} page @param {string | RegExp} name */
export async function press(page, name) {
  const scope = (await page.locator("dialog[open]").count()) ? page.locator("dialog[open]") : page;
  await scope.getByRole("button", { name, exact: true }).click();
}

/** Waits until a part of the page holds a text. @param {Page} page @param {string} selector @param {string | RegExp} hasText */
export const sees = (page, selector, hasText) =>
  page.locator(selector, { hasText }).first().waitFor();

/** Fills the last field with each label. @param {Page} page @param {Record<string, string>} values */
export async function fill(page, values) {
  for (const [label, value] of Object.entries(values))
    await page.locator("dialog").getByLabel(label, { exact: true }).last().fill(value);
}

/** @param {Page} page @param {string} name @param {string} label Of the option. */
export const choose = (page, name, label) =>
  page.getByRole("combobox", { name, exact: true }).last().selectOption({ label });

/** @param {Page} page @param {string} [button] */
export async function submit(page, button = "Apply") {
  await page.locator("dialog[open]").waitFor();
  await press(page, button);
  await page.locator("dialog").waitFor({ state: "hidden" });
}

/** Takes back the board's last change. @param {Page} page */
export async function undo(page) {
  await press(page, "Undo");
  await submit(page);
}

/** The lines of the file that a click saves. @param {Page} page @param {import("playwright-core").Locator} control */
export async function saved(page, control) {
  const [download] = await Promise.all([page.waitForEvent("download"), control.click()]);
  return (await readFile(await download.path(), "utf8")).split("\r\n");
}

/** @param {Page} page @param {string} code */
export async function scan(page, code) {
  await page.keyboard.type(code);
  await page.keyboard.press("Enter");
}
