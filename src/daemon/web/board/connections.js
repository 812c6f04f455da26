// Machines whose signals do not arrive, and connections that fail. The plan may then be behind the floor.

import { seconds } from "../shared/clock.js";
import { chip, h } from "../shared/dom.js";
import { say } from "../shared/words.js";
import { count, link, list, sentence } from "./parts.js";

/** @import { SiteClock } from "../shared/clock.js" */
/** @import { Schedule } from "../shared/schedule.js" */
/** @import { Connections } from "../shared/types.js" */

/** @param {Connections} connections @returns {Connections} */
export const failing = ({ channels, machines }) => ({
  channels: channels.filter(({ health }) => health === "failing"),
  machines: machines.filter((each) => each.link === "lost"),
});

/** @param {Connections} faulty */
export function faultsButton({ channels, machines }) {
  const number = channels.length + machines.length;
  return (
    number > 0 &&
    h(
      "button.button.quiet",
      { type: "button", "data-do": "faults" },
      chip("warn", "warning", count(number, "link fault")),
    )
  );
}

/** @param {Connections} faulty @param {Schedule} schedule @param {SiteClock} clock */
export function faultLines({ channels, machines }, schedule, clock) {
  /** @param {string} label @param {string | null} time */
  const since = (label, time) => time && h("small", {}, `${label} ${clock.full(seconds(time))}`);
  const lost = machines.map(({ machine, last_heard }) => [
    h(
      "div.row",
      {},
      chip("warn", "warning", say("Link lost")),
      schedule.rowOf(machine) ? link("machine", machine) : machine,
    ),
    h("p", {}, say("Its signals are not arriving. It is planned as before.")),
    since(say("Last heard"), last_heard),
  ]);
  const failed = channels.map(({ kind, name, faults, last_success }) => [
    h(
      "div.row",
      {},
      chip("warn", "warning", say("{kind} failing", { kind: sentence(kind) })),
      name !== kind && h("strong.clip", {}, name),
    ),
    faults.map((fault) => h("p", {}, sentence(fault))),
    since(say("Last worked"), last_success),
  ]);
  return list([...failed, ...lost], (lines) => h("div.item", {}, ...lines), "", "faults");
}
