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
