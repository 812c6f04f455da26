// Lists on paper, for machines with no screen.

import { call, explain } from "../shared/api.js";
import { DAY, HOUR, SiteClock, seconds, span } from "../shared/clock.js";
import { byId, h, onAction, show } from "../shared/dom.js";
import { chooseLanguage, locale, t } from "../shared/words.js";
import { Schedule } from "../shared/schedule.js";

/** @import { Site } from "../shared/types.js" */
/** @import { Bar, Row } from "../shared/schedule.js" */

const REACHES = [8 * HOUR, DAY, 3 * DAY, 7 * DAY];
const HEADINGS = ["start", "order", "step", "product", "quantity", "due", "end", "done"];

/** @param {Bar} bar @param {Schedule} schedule @param {SiteClock} clock */
function line({ order, step, start, end }, schedule, clock) {
  const awaited = schedule
    .predecessors(order, step)
    .filter((before) => before.state !== "finished");
  const remarks = [
    order.state === "held" && `${t("held")} ${order.hold_reason ?? ""}`,
    step.state === "running" && t("state.running"),
    step.setup && t("changeover", { time: span(step.setup) }),
    awaited.length &&
      t("waits.for", { what: awaited.map((before) => before.name ?? before.operation).join(", ") }),
    order.note,
  ];
  const cells = [
    clock.full(start),
    order.order,
    [
      `${step.operation} ${step.name ?? ""}`,
      ...remarks.map((remark) => (remark ? h("small", {}, remark) : null)),
    ],
    order.product,
    order.quantity.toLocaleString(locale),
    order.due ? clock.due(order.due) : "",
    clock.full(end),
    "",
  ];
  return h(
    "tr",
    {},
    cells.map((cell) => h("td", {}, cell)),
  );
}

/** @param {Row} row @param {number} reach @param {Schedule} schedule @param {SiteClock} clock */
function sheet({ id, lane, bars, failure }, reach, schedule, clock) {
  const now = seconds(schedule.plan.time);
  const open = bars.filter((bar) => bar.step.state !== "finished");
  const listed = open.filter((bar) => bar.start < now + reach);
  return h(
    "section",
    {},
    h("h2", {}, id, lane.name && h("small", {}, ` ${lane.name}`)),
    h(
      "p",
      {},
      t("print.made", { time: clock.full(now), revision: `${schedule.plan.revision}` }),
      failure && ` · ${t("down.title")}`,
    ),
    listed.length > 0 &&
      h(
        "table",
        {},
        h(
          "thead",
          {},
          h(
            "tr",
            {},
            HEADINGS.map((heading) => h("th", {}, t(heading))),
          ),
        ),
        h(
          "tbody",
          {},
          listed.map((bar) => line(bar, schedule, clock)),
        ),
      ),
    h(
      "p",
      {},
      open.length > listed.length
        ? t("print.later", { count: open.length - listed.length })
        : t("next.none"),
    ),
  );
}

async function start() {
  /** @type {Site} */
  const site = await call("site");
  await chooseLanguage(site.languages);
  const [clock, wanted] = [
    new SiteClock(site, locale),
    new URLSearchParams(location.search).get("machine"),
  ];
  const [machine, reach] = /** @type {HTMLSelectElement[]} */ ([
    h(
      "select",
      {},
      h("option", { value: "" }, t("print.all")),
      site.machines.map((each) =>
        h("option", { value: each.machine, selected: each.machine === wanted }, each.machine),
      ),
    ),
    h(
      "select",
      {},
      REACHES.map((value) => h("option", { value, selected: value === DAY }, span(value))),
      h("option", { value: Infinity }, t("print.whole")),
    ),
  ]);
  const draw = async () => {
    const schedule = new Schedule(await call("board"));
    const rows = schedule.rows.filter((row) => [row.id, ""].includes(machine.value));
    show(
      byId("sheets"),
      rows.map((row) => sheet(row, Number(reach.value), schedule, clock)),
    );
  };
  document.title = `${t("print.title")} · rejig`;
  byId("choices").append(
    h("h1.grow", {}, t("print.title")),
    h("label.row", {}, t("machine"), machine),
    h("label.row", {}, t("print.reach"), reach),
    h("button.button.primary", { "data-do": "print" }, t("print.print")),
  );
  byId("choices").onchange = () => draw().catch(fail);
  // The tab may have been open since yesterday.
  onAction({ print: () => draw().then(() => print(), fail) });
  await draw();
}

/** @param {unknown} fault */
const fail = (fault) => show(byId("sheets"), h("section", { role: "alert" }, explain(fault)));

start().catch(fail);
