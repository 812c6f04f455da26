// The API's documents, as far as the pages read them. /openapi.json describes them in full.

/**
 * @typedef {{type: string, [field: string]: unknown}} ShopEvent
 * @typedef {{status: "accepted" | "duplicate" | "stale" | "rejected", seq?: number,
 *   reason?: string, warnings?: string[], topic?: string, id: string | null}} Receipt
 * @typedef {{timezone: string, offsets: [number, number][], clock: "wall" | "event",
 *   languages: string[], machines: {machine: string, name?: string, state: "up" | "down"}[]}} Site
 * @typedef {{revision: number, seq: number, settled: boolean, now: number, feed: number,
 *   list?: number}} Pulse
 * @typedef {{type: string, subject?: string, text: string}} Cause
 */

/**
 * @typedef {object} Card
 * @property {string} order
 * @property {string} operation
 * @property {string} machine
 * @property {"running" | "ready" | "waiting"} state
 * @property {number} setup
 * @property {string} start
 * @property {string} end
 * @property {string} [name]
 * @property {string} [product]
 * @property {string} [family]
 * @property {number} quantity
 * @property {number} [completed]
 * @property {string} [due]
 * @property {string} [note]
 * @property {string} [ready_at]
 * @property {number} whole
 * @property {number} left
 * @property {boolean} resumed
 * @property {{operation: string, name?: string, machine?: string, end?: string}[]} awaits
 *
 * @typedef {{since: string, until?: string, reason?: string}} Down
 * @typedef {{machine: string, name?: string, down?: Down, total: number, entries: Card[],
 *   seq: number, cause?: Cause}} Station
 */

/**
 * @typedef {{makespan: number, weighted_tardiness: number, late_orders: number,
 *   blocked_orders: number, setup_time: number, energy: number}} Kpis
 * @typedef {{order: string, operation: string, kind: "reassigned" | "overtaken" | "blocked",
 *   from: string, to: string | null}} Move
 * @typedef {{by: "repair" | "search", cause: Cause, moved_count: number, moved: Move[]}} Change
 * @typedef {{revision: number, seq: number, time: string, kpis: Kpis, bottleneck: string | null,
 *   machines: {machine: string, load: number, utilisation: number}[]}} Summary
 * @typedef {{start: number, end: number | null, ongoing: boolean, reason?: string}} Failure
 * @typedef {{machine: string, name?: string, off_shift: [number, number][], failures: Failure[],
 *   maintenance: {maintenance: string, start: number, end: number}[]}} Lane
 * @typedef {{operation: string, name?: string, machine?: number, start?: number, end?: number,
 *   state: "finished" | "running" | "ready" | "waiting" | "blocked" | "cancelled",
 *   setup?: number, setup_end?: number, pinned?: boolean, eligible: number[], after?: number[]}} Step
 * @typedef {{order: string, state: "planned" | "blocked" | "held" | "finished" | "cancelled",
 *   product?: string, quantity: number, weight: number, due?: number, completion?: number,
 *   note?: string, reason?: string, operations: Step[]}} Order
 * @typedef {{plan: Summary, machines: Lane[], orders: Order[]}} Board
 * @typedef {{kind: string, message: string, order?: string, machine?: string}} Alert
 * @typedef {{number: number, time: string, alert?: Alert, change?: Change,
 *   event?: {type: string | null, text: string | null, receipt: Receipt}}} FeedItem
 * @typedef {{order: string, summary: string, causes: {cause: string, seconds: number}[],
 *   chain: {text: string}[]}} Explanation
 * @typedef {{channels: {kind: string, name: string, health: "waiting" | "ok" | "failing",
 *   last_success: string | null, faults: string[]}[],
 *   machines: {machine: string, link: "unheard" | "up" | "lost", last_heard: string | null}[]}} Connections
 * @typedef {{order: string, lateness: number}} OrderShift
 * @typedef {{receipts: Receipt[], revision: number, before: Kpis, after: Kpis, board: Board,
 *   new_orders: {order: string, completion: string | null, due: string | null}[],
 *   become_late: OrderShift[], become_blocked: OrderShift[], become_on_time: OrderShift[],
 *   delayed_orders: number, advanced_orders: number}} WhatIf
 */

export {};
