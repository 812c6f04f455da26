// The API's documents, as far as the pages read them. /openapi.json describes them in full.

/**
 * @typedef {{type: string, [field: string]: unknown}} ShopEvent
 * @typedef {{status: "accepted" | "duplicate" | "stale" | "rejected", seq?: number,
 *   reason?: string, warnings?: string[], topic?: string, id: string | null}} Receipt
 * @typedef {{timezone: string, offsets: [number, number][], clock: "wall" | "event",
 *   languages: string[], machines: {machine: string, name?: string, state: "up" | "down"}[],
 *   people?: {resource: string, name?: string}[]}} Site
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
 * @property {{reason?: string}} [held]
 * @property {number} [scrap]
 * @property {string} [batch]
 * @property {{resource: string, name?: string, kind: "person" | "tool", start: string}[]} [crew]
 * @property {string[]} [waiting_for_orders]
 * @property {string[]} [waiting_for_materials]
 * @property {string} [materials_at]
 * @property {number} whole
 * @property {number} left
 * @property {boolean} resumed
 * @property {{operation: string, name?: string, machine?: string, end?: string}[]} awaits
 *
 * @typedef {{since: string, until?: string, reason?: string}} Down
 * @typedef {{machine: string, name?: string, down?: Down, total: number, entries: Card[],
 *   seq: number, cause?: Cause, shared?: boolean, batch?: boolean,
 *   blocked?: {order: string, held: boolean, reason?: string}}} Station
 */

/**
 * @typedef {{makespan: number, weighted_tardiness: number, late_orders: number,
 *   blocked_orders: number, setup_time: number, energy: number}} Kpis
 * @typedef {{order: string, operation: string, kind: "reassigned" | "overtaken" | "blocked",
 *   from: string, to: string | null}} Move
 * @typedef {{by: "repair" | "search", cause: Cause, moved_count: number, moved: Move[]}} Change
 * @typedef {{revision: number, seq: number, time: string, kpis: Kpis, bottleneck: string | null,
 *   machines: {machine: string, load: number, utilisation: number}[],
 *   resources?: {resource: string, load: number, utilisation: number}[]}} Summary
 * @typedef {{start: number, end: number | null, ongoing: boolean, reason?: string}} Failure
 * @typedef {{name?: string, off_shift: [number, number][], failures: Failure[],
 *   maintenance: {maintenance: string, start: number, end: number}[]}} Hours
 * @typedef {Hours & {machine: string, groups?: string[], shared?: boolean, batch?: boolean}} Lane
 * @typedef {Hours & {resource: string, kind: "person" | "tool", skills: string[],
 *   capacity: number}} ResourceLane
 * @typedef {{order: string, operation: string}} Entry
 * @typedef {{machine: string, start?: number, behind?: Entry, next?: boolean}} Pin
 * @typedef {{material: string, quantity: number}} Lot
 * @typedef {{operation: string, name?: string, machine?: number, start?: number, end?: number,
 *   state: "finished" | "running" | "ready" | "waiting" | "blocked" | "cancelled",
 *   setup?: number, setup_end?: number, pinned?: boolean, pin?: Pin, eligible: number[],
 *   after?: number[], batch?: string, completed?: number, scrap?: number, takes?: Lot[],
 *   uses?: {resource: number, amount: number, start: number, end: number}[],
 *   waiting_for_orders?: string[], waiting_for_materials?: string[], ready_at?: number,
 *   latest_start?: number}} Step
 * @typedef {{order: string, operation?: string, before?: string}} Link
 * @typedef {{order: string, state: "planned" | "blocked" | "held" | "finished" | "cancelled",
 *   product?: string, customer?: string, quantity: number, weight: number, rush?: boolean,
 *   due?: number, completion?: number, note?: string, reason?: string, hold_reason?: string,
 *   after?: Link[], produces?: Lot, operations: Step[]}} Order
 * @typedef {{delivery: string, quantity: number, received: number,
 *   arrival: number, expected: number}} Delivery
 * @typedef {{material: string, name?: string, unit?: string, on_hand: number,
 *   deliveries: Delivery[]}} Material
 * @typedef {{plan: Summary, machines: Lane[], resources?: ResourceLane[], orders: Order[],
 *   materials?: Material[]}} Board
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
 *   become_late: OrderShift[], become_later: OrderShift[], become_blocked: OrderShift[],
 *   become_on_time: OrderShift[], delayed_orders: number, advanced_orders: number}} WhatIf
 */

/**
 * @typedef {{days: string[], start: string, end: string}} Shift
 * @typedef {{shifts?: Shift[], closed?: string[], extra?: {start: string, end: string}[]}} Calendar
 * @typedef {{skill?: string, resource?: string, amount?: number, during?: string}} Need
 * @typedef {{machine?: string, group?: string, duration?: number, per_unit?: number,
 *   setup?: number}} Option
 * @typedef {{id: string, name?: string, family?: string, options: Option[], needs?: Need[],
 *   after?: string[]}} Operation
 * @typedef {{type: string, [field: string]: any}} Definition The event that defines a thing as it is.
 *
 * @typedef {{product: string | null, operation: string, machine: string | null}} Subject
 * @typedef {{from: string, to: string, complete_from?: string,
 *   orders: {finished: number, on_time: number, late: number},
 *   days: {date: string, finished: number, on_time: number, late: number}[],
 *   downtime: {machine: string, reason: string | null, stops: number, seconds: number}[],
 *   scrap: (Subject & {scrap: number, quantity: number})[],
 *   times: (Subject & {runs: number, planned: number, real: number})[]}} Report
 * @typedef {{product: string, operation: string, name?: string, option: number, place: string,
 *   factor: number, left_out: number, routed: Option, learned: Option,
 *   runs: {order: string, planned: number, real: number}[]}} LearnedTime
 */

export {};
