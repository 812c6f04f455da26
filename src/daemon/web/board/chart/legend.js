// The legend, drawn with the chart's own marks.

import { byId, h } from "../../shared/dom.js";
import { say } from "../../shared/words.js";
import { Brush } from "./brush.js";

const [WIDTH, HEIGHT] = [26, 16];
const PLACE = { x: 0, y: 0, width: WIDTH, height: HEIGHT, setup: 0 };

/** @param {import("./brush.js").Look} step */
const sample =
  (step, isLate = false, place = PLACE) =>
  (/** @type {Brush} */ brush) => {
    brush.bar(step, isLate, place);
    brush.caption(step, isLate, place);
  };

/** @returns {[string, (brush: Brush) => void][]} */
const marks = () => [
  [say("Planned"), sample({ state: "ready" })],
  [say("Running"), sample({ state: "running" })],
  [say("Finished"), sample({ state: "finished" })],
  [say("Late"), sample({ state: "ready" }, true)],
  [say("Pinned"), sample({ state: "ready", pinned: true })],
  [say("Setup"), sample({ state: "ready" }, false, { ...PLACE, setup: WIDTH - 6 })],
  [say("Off shift"), (brush) => brush.box("closed", 0, 0, WIDTH, HEIGHT)],
  [say("Maintenance"), (brush) => brush.stop("maintenance", 0, 0, WIDTH, HEIGHT)],
  [say("Down"), (brush) => brush.stop("failure", 0, 0, WIDTH, HEIGHT)],
];

export function drawLegend() {
  const items = marks().map(([name, draw]) => {
    const canvas = document.createElement("canvas");
    const brush = new Brush(canvas);
    brush.begin(WIDTH, HEIGHT);
    draw(brush);
    return h("li.row", {}, canvas, name);
  });
  byId("legend").replaceChildren(...items);
}
