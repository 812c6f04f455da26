// Events for a small shop whose best plans are plain to see.

export const HOUR = 3600;

/** @param {number} hours */
export const inHours = (hours) => new Date(Date.now() + 1000 * HOUR * hours).toISOString();

/** @param {string} machine */
export const machine = (machine, fields = {}) => ({ type: "machine.defined", machine, ...fields });

/** @param {string} id @param {string} name @param {Record<string, number>} hours By machine. */
export const step = (id, name, hours, fields = {}) => ({
  id,
  name,
  options: Object.entries(hours).map(([machine, each]) => ({ machine, duration: HOUR * each })),
  ...fields,
});

/** An order of one operation. @param {string} order @param {Record<string, number>} hours */
export const job = (order, hours, fields = {}) => ({
  type: "order.created",
  order,
  quantity: 20,
  operations: [step("10", "Mill", hours)],
  ...fields,
});

/** In the board's order, from the top. */
export const MACHINES = [machine("mill-1"), machine("mill-2"), machine("saw")];

/** With `MONDAY` sent first, every time is known. */
export const EVENT_CLOCK = { REJIG_SITE__CLOCK: "event" };
/** 08:00 site time. */
export const MONDAY = { type: "clock.tick", time: "2027-03-22T08:00" };

/** Monday to Friday. @param {string} start @param {string} end */
export const weekdays = (start, end) => ({
  shifts: [{ days: ["mon", "tue", "wed", "thu", "fri"], start, end }],
});

/** @param {string} what @param {string} order @param {string} time In March 2027, such as 22T08:00. */
export const report = (what, order, time, fields = {}) => ({
  type: `operation.${what}`,
  order,
  operation: "10",
  time: `2027-03-${time}`,
  ...fields,
});
