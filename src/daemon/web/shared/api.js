// Calls the daemon's public API.

import { askForToken } from "./session.js";
import { has, t } from "./words.js";

/** @import { Receipt, ShopEvent } from "./types.js" */

/** The daemon answered, and said no. */
export class Refusal extends Error {
  /** @param {number} status @param {{error?: string, receipts?: Receipt[]}} body */
  constructor(status, body) {
    const reasons = body.receipts?.flatMap((receipt) => receipt.reason ?? []).join("; ");
    super(reasons || body.error || `the daemon answered with status ${status}`);
    this.status = status;
    this.body = body;
  }
}

/**
 * @param {string} path Below /api/v1/.
 * @param {RequestInit} [request]
 * @param {number} [patience] In milliseconds. A link that dies in silence must not hang a page.
 * @returns {Promise<any>}
 */
export async function call(path, request = {}, patience = 20_000) {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), patience);
  try {
    const response = await fetch(`/api/v1/${path}`, { ...request, signal: abort.signal });
    if (response.status === 401) askForToken().catch(console.info);
    if (!response.ok) throw new Refusal(response.status, await response.json().catch(() => ({})));
    return await response.json();
  } finally {
    clearTimeout(timer);
  }
}

/** @param {string} path @param {ShopEvent[]} events @param {number} [patience] */
export function post(path, events, patience) {
  const headers = { "content-type": "application/json" };
  return call(path, { method: "POST", headers, body: JSON.stringify(events) }, patience);
}

/** @param {unknown} fault */
export const explain = (fault) =>
  fault instanceof Refusal
    ? fault.message
    : has("link.silent")
      ? t("link.silent")
      : "The daemon did not answer.";

/** `crypto.randomUUID` is missing on plain HTTP. */
export const newId = () =>
  [...crypto.getRandomValues(new Uint32Array(3))].map((number) => number.toString(36)).join("");

/**
 * Runs `job` one at a time. Calls that come meanwhile make one more run.
 * A failed run is dropped: the next pulse asks again.
 * @param {() => Promise<void>} job
 */
export function oneAtATime(job) {
  let [isRunning, isWanted] = [false, false];
  return async () => {
    isWanted = true;
    if (isRunning) return;
    isRunning = true;
    while (isWanted) {
      isWanted = false;
      await job().catch((fault) => console.info("Will try again:", fault));
    }
    isRunning = false;
  };
}
