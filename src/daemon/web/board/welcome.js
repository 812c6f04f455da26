// What an empty plant sees in place of a chart.

import { h, icon } from "../shared/dom.js";
import { say } from "../shared/words.js";
import { button, count } from "./parts.js";

/** @param {number} machines */
export function welcome(machines) {
  /** @param {Node | string} mark @param {string} title @param {string} text @param {Node | false} control */
  const step = (mark, title, text, control) =>
    h(
      "li.row",
      {},
      h("span.number", {}, mark),
      h("div.grow", {}, h("h3", {}, title), h("p.muted", {}, text)),
      control,
    );
  return [
    h("h2", {}, say("Nothing is planned yet")),
    h(
      "p.muted",
      {},
      say(
        "Say which machines you have and what they are to make. The plan follows at once, and keeps itself current.",
      ),
    ),
    h(
      "ol",
      {},
      step(
        machines ? icon("check") : "1",
        say("Add a machine"),
        machines ? count(machines, "machine") : say("It needs only an id, such as mill-1."),
        button(say("Add machine"), "editMachine", undefined, machines ? "" : "primary"),
      ),
      step(
        "2",
        say("Add an order"),
        say("Its operations, the machines that can do each, and how long they take."),
        machines > 0 && button(say("Add the first order"), "addOrder", undefined, "primary"),
      ),
      step(
        say("or"),
        say("Import what you have"),
        say("Machines, routings and orders from CSV or Excel files."),
        button(say("Import files"), "upload"),
      ),
      step(
        say("or"),
        say("Set up the plant first"),
        say("People, tools, products and their hours."),
        button(say("Plant"), "view", "plant"),
      ),
    ),
    h(
      "p.muted",
      {},
      say("Other systems send the same as events, over MQTT or HTTP."),
      " ",
      h("a", { href: "/openapi.json" }, say("The API describes them all.")),
    ),
    h(
      "pre",
      {},
      `curl ${location.origin}/api/v1/events \\\n  -d '{"type": "machine.defined", "machine": "mill-1"}'`,
    ),
  ];
}
