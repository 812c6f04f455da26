// Reports wait here, saved, until their receipts come. Each keeps its id and its time however
// often it is sent, so the daemon takes it once.

import { Refusal, newId, oneAtATime, post } from "../shared/api.js";
import { stamp } from "../shared/clock.js";
import { session } from "../shared/session.js";
import { load, save } from "./storage.js";

/** @import { Card, Receipt, ShopEvent } from "../shared/types.js" */
/** @typedef {{event: ShopEvent, card?: Card}} Report The card is the entry that it is about. */

export class Outbox {
  /** Taken by the daemon, but perhaps not yet in the list at hand. @type {(Report & {seq: number})[]} */
  #taken = [];
  #lastTime = 0;

  /** @param {(refused: Receipt[]) => void} onReceipts */
  constructor(onReceipts) {
    this.send = oneAtATime(async () => {
      const sent = this.waiting();
      if (!sent.length) return;
      /** @type {Receipt[]} */
      const receipts = await post(
        "events",
        sent.map(({ event }) => event),
        10_000,
      ).catch(async (fault) => {
        // Sending again will not give a viewer's token more rights.
        const isForbidden = fault instanceof Refusal && fault.status === 403;
        if (!isForbidden || (await session()).role !== "viewer") throw fault;
        return sent.map(({ event }) => ({ id: event.id, reason: fault.message }));
      });
      const answered = new Map(receipts.map((receipt) => [receipt.id, receipt]));
      /** @param {Report} report */
      const receiptOf = ({ event }) => answered.get(`${event.id}`);
      for (const report of sent) {
        const seq = receiptOf(report)?.seq;
        if (seq) this.#taken.push({ ...report, seq });
      }
      save(
        "reports",
        this.waiting().filter((report) => !receiptOf(report)),
      );
      onReceipts(receipts.filter((receipt) => !receipt.seq));
    });
  }

  /** Read anew each time, since another tab may share them. @returns {Report[]} */
  waiting() {
    return load("reports") ?? [];
  }

  /** @param {Report[]} reports @param {number} now */
  add(reports, now) {
    // A small correction of the clock must not make a report older than the one before it.
    const time = (this.#lastTime = this.#lastTime - now < 60 ? Math.max(now, this.#lastTime) : now);
    const dated = reports.map(({ event, card }) => ({
      event: { ...event, id: newId(), time: stamp(time) },
      card,
    }));
    save("reports", [...this.waiting(), ...dated]);
    this.send();
  }

  /** The reports that a list as of event `seq` does not show yet. @param {number} seq */
  newerThan(seq) {
    this.#taken = this.#taken.filter((report) => report.seq > seq);
    return [...this.#taken, ...this.waiting()];
  }
}
