// Holds what the daemon sends to the schemas that it serves, with a validator that shares no code with it.

import assert from "node:assert/strict";
import { get } from "node:http";
import { test } from "node:test";
import { Ajv2020 } from "ajv/dist/2020.js";
import { Daemon, eventually } from "./daemon.js";
import { MACHINES, inHours, job, machine, step } from "./shop.js";

const EVENTS = [
  ...MACHINES,
  { type: "resource.defined", resource: "ann", skills: ["bake"] },
  { type: "delivery.expected", delivery: "D", material: "gas", quantity: 1, arrival: inHours(2) },
  machine("oven", {
    name: "Oven",
    calendar: {
      shifts: [{ days: ["mon", "tue", "wed", "thu", "fri"], start: "06:00", end: "14:00" }],
    },
    setups: [{ from: "*", to: "*", duration: "10m" }],
  }),
  {
    type: "product.defined",
    product: "hub",
    operations: [
      step("10", "Mill", { "mill-1": 1 }),
      step(
        "20",
        "Bake",
        { oven: 1 },
        { family: "hot", needs: [{ skill: "bake" }], consumes: [{ material: "gas", quantity: 1 }] },
      ),
    ],
  },
  {
    type: "order.created",
    order: "A-1",
    product: "hub",
    due: inHours(1),
    note: "Careful",
    release: null,
  },
  job("A-2", { "mill-2": 1, saw: 2 }),
  job("A-3", { saw: 1 }, { after: ["A-2"], customer: "Acme", rush: true }),
  { type: "order.held", order: "A-3" },
  {
    type: "maintenance.planned",
    maintenance: "oil",
    machine: "saw",
    start: inHours(5),
    end: inHours(6),
  },
  { type: "operation.started", machine: "mill-1" },
  { type: "operation.pinned", order: "A-1", operation: "20", machine: "oven" },
];

const validator = () => new Ajv2020({ strict: false, validateFormats: false });

test("events and answers match the served schemas", async (t) => {
  const daemon = await Daemon.create({ REJIG_PLANNING__SHORT_STOP: "0s" });
  t.after(() => daemon.remove());
  await daemon.send(...EVENTS);
  await daemon.send({
    type: "machine.down",
    machine: "mill-2",
    until: inHours(9),
    reason: "Spindle",
  });

  const schemas = new Map();
  for (const path of await daemon.json("/schemas"))
    schemas.set(path, validator().compile(await daemon.json(path)));
  const isEvents = schemas.get("/schemas/events.json");
  assert.ok(isEvents(EVENTS), JSON.stringify(isEvents.errors));
  for (const wrong of [
    { type: "machine.down" },
    { type: "operation.finished", order: "A-1" },
    { type: "operation.progress", machine: "saw" },
  ]) {
    assert.equal(isEvents(wrong), false, JSON.stringify(wrong));
  }
  const isPlan = schemas.get("/schemas/plan.json");
  assert.ok(isPlan(await daemon.plan()) && !isPlan({ ...(await daemon.plan()), revision: "7" }));

  const { paths, components } = await daemon.json("/openapi.json");
  /** @param {object} schema @param {unknown} value @param {string} what */
  const check = (schema, value, what) => {
    const isValid = validator().compile({ ...schema, components });
    assert.ok(isValid(value), `${what}: ${JSON.stringify(isValid.errors)}`);
  };
  let checked = 0;
  for (const [template, { get, post }] of Object.entries(paths)) {
    const schema = (get ?? post).responses[200].content["application/json"]?.schema;
    if (
      !schema ||
      !template.startsWith("/api/") ||
      (post && !post.requestBody.content["application/json"])
    )
      continue;
    const query = template.endsWith("what-if") ? "?plan=true&board=true" : "";
    const path =
      template
        .replace("{machine}", "oven")
        .replace("{order}", "A-1")
        .replace("{kind}", "orders")
        .replace("{resource}", "ann") + query;
    const body = JSON.stringify(path.endsWith("session") ? { token: "" } : job("A-9", { saw: 1 }));
    check(schema, await daemon.json(path, post && { method: "POST", body }), path);
    checked++;
  }
  assert.ok(checked >= 10);
  const pulses = (await fetch(`${daemon.url}/api/v1/stream?machine=saw`)).body?.getReader();
  const first = new TextDecoder().decode((await pulses?.read())?.value);
  await pulses?.cancel();
  check(
    { $ref: "#/components/schemas/Pulse" },
    JSON.parse(first.split("\n")[0].replace("data:", "")),
    "a pulse",
  );
});

test("the board's document holds shifts, maintenance, failures and finished work", async (t) => {
  const daemon = await Daemon.create({ REJIG_SITE__CLOCK: "event" });
  t.after(() => daemon.remove());
  /** @param {string} time On the Saturday before the clocks go forward. */
  const at = (time, day = 27) =>
    Date.parse(`2027-03-${day}T${time}+0${day > 27 ? 2 : 1}:00`) / 1000;
  const calendar = { shifts: [{ days: ["sat", "sun"], start: "06:00", end: "14:00" }] };
  const operations = [
    step("10", "Cut", { gone: 1, saw: 1 }, { family: "a" }),
    step("20", "Trim", { saw: 1 }, { family: "b" }),
  ];
  await daemon.send(
    { ...machine("gone"), time: at("08:00") },
    machine("saw", { calendar, setups: [{ from: "*", to: "*", duration: "1h" }] }),
    job("A-1", {}, { operations }),
    { type: "machine.removed", machine: "gone" },
    { type: "operation.started", machine: "saw" },
    { type: "operation.finished", machine: "saw", time: at("09:00") },
    { type: "machine.down", machine: "saw", reason: "Blade" },
    { type: "machine.up", machine: "saw", time: at("13:30") },
    {
      type: "maintenance.planned",
      maintenance: "oil",
      machine: "saw",
      start: at("12:00", 28),
      end: at("13:00", 28),
    },
  );
  const {
    machines: [saw, ...others],
    orders: [order],
  } = await daemon.json("/api/v1/board");
  assert.deepEqual(others, []);
  assert.deepEqual(saw.off_shift[1], [at("14:00"), at("06:00", 28)]);
  assert.deepEqual(saw.failures, [
    { start: at("09:00"), end: at("13:30"), ongoing: false, reason: "Blade" },
  ]);
  assert.deepEqual(saw.maintenance, [
    { maintenance: "oil", start: at("12:00", 28), end: at("13:00", 28) },
  ]);
  const common = { machine: 0, eligible: [0] };
  assert.deepEqual(order.operations, [
    {
      ...common,
      operation: "10",
      name: "Cut",
      state: "finished",
      start: at("08:00"),
      end: at("09:00"),
    },
    {
      ...common,
      operation: "20",
      name: "Trim",
      state: "ready",
      start: at("13:30"),
      setup: 3600,
      setup_end: at("06:30", 28),
      end: at("07:30", 28),
    },
  ]);
  const { offsets } = await daemon.json("/api/v1/site");
  assert.deepEqual(
    offsets.find((/** @type {number[]} */ [from]) => from > at("08:00")),
    [at("03:00", 28), 7200],
  );
});

test("a stream tells of a burst in few pulses, and one that is dropped frees its place", async (t) => {
  const daemon = await Daemon.create({ REJIG_LIMITS__CONNECTIONS: "50" });
  t.after(() => daemon.remove());
  /** @returns {Promise<import("node:http").IncomingMessage>} */
  const connect = () =>
    new Promise((resolve) => get(`${daemon.url}/api/v1/stream`, { agent: false }, resolve));
  const streams = [];
  while (streams.length < 51) streams.push(await connect());
  assert.deepEqual(streams.map((stream) => stream.statusCode).slice(-2), [200, 503]);
  streams.forEach((stream) => stream.destroy());
  const unread = await eventually(async () => {
    const stream = await connect();
    assert.equal(stream.statusCode, 200);
    return stream;
  });

  const { seq } = await daemon.send(
    ...Array.from({ length: 200 }, (_, index) => machine(`m-${index}`)),
  );
  let text = "";
  for await (const chunk of unread) if ((text += chunk).includes(`"seq":${seq},`)) break;
  assert.ok(text.split("data:").length < 30, text);
});
