// Finds places in the board's chart, while it has room for its lines at full height.

import assert from "node:assert/strict";
import { eventually } from "./daemon.js";

/** @import { Page } from "playwright-core" */

const [LABELS, AXIS, LINE] = [172, 46, 56];

/** Shows eight hours from now, and gives where each of them is on each line. @param {Page} page */
export async function showShift(page, lineHeight = LINE) {
  await page.getByRole("button", { name: "Shift", exact: true }).click();
  const box = await page.locator("#live").boundingBox();
  assert.ok(box);
  /** Hours before now are on the labels. @param {number} line @param {number} hours @returns {[number, number]} */
  return (line, hours) => [
    box.x + (hours < 0 ? 60 : LABELS + (box.width - LABELS) * (0.12 + (0.88 * hours) / 8)),
    box.y + AXIS + lineHeight * (line + 0.5),
  ];
}

/** Rests the pointer on a bar until its hint matches. @param {Page} page @param {[number, number]} point @param {RegExp} hint */
export const hover = (page, [x, y], hint) =>
  eventually(async () => {
    await page.mouse.move(x + Math.random(), y);
    assert.ok(await page.locator("#tip").isVisible());
    assert.match(await page.locator("#tip").innerText(), hint);
  });

/** Selects an order by searching for it. @param {Page} page @param {string} order */
export async function goTo(page, order) {
  await eventually(async () => {
    await page.locator("#search").fill(order);
    await page.locator("#search").press("Enter");
    assert.equal(await page.locator("#details").innerText(), order);
  });
}
