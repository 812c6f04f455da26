// The legend, drawn with the chart's own marks.

import { byId, h } from "../shared/dom.js";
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

/** @type {Record<string, (brush: Brush) => void>} */
const MARKS = {
  Planned: sample({ state: "ready" }),
  Running: sample({ state: "running" }),
  Finished: sample({ state: "finished" }),
  Late: sample({ state: "ready" }, true),
  Pinned: sample({ state: "ready", pinned: true }),
  Setup: sample({ state: "ready" }, false, { ...PLACE, setup: WIDTH - 6 }),
  "Off shift": (brush) => brush.box("closed", 0, 0, WIDTH, HEIGHT),
  Maintenance: (brush) => brush.stop("maintenance", 0, 0, WIDTH, HEIGHT),
  Down: (brush) => brush.stop("failure", 0, 0, WIDTH, HEIGHT),
};

export function drawLegend() {
  const items = Object.entries(MARKS).map(([name, draw]) => {
    const canvas = document.createElement("canvas");
    const brush = new Brush(canvas);
    brush.begin(WIDTH, HEIGHT);
    draw(brush);
    return h("li.row", {}, canvas, name);
  });
  byId("legend").replaceChildren(...items);
}
