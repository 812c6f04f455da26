// The names at the left of a chart's lines.

import { lateness } from "../../shared/schedule.js";
import { figure, say } from "../../shared/words.js";

/** @import { Schedule } from "../../shared/schedule.js" */
/** @import { Brush } from "./brush.js" */
/** @import { Line } from "./lines.js" */

/** @param {Line} line @param {Schedule} schedule @returns {[string, "bad" | "warn" | "muted"]} */
function remarkOf({ section, row, order }, { plan }) {
  const down = section?.rows.filter((each) => each.failure).length;
  if (section?.isFolded && down) return [say("{count} out", { count: down }), "bad"];
  if (section) return [figure(section.rows.length), "muted"];
  if (row?.failure) return [row.lane.kind === "person" ? say("Absent") : say("Down"), "bad"];
  if (row?.id === plan.bottleneck) return [say("Bottleneck"), "warn"];
  if (order?.state === "held") return [say("Held"), "warn"];
  if (order?.state === "blocked") return [say("Blocked"), "warn"];
  return [order && lateness(order) > 0 ? say("Late") : "", "bad"];
}

/** @param {Brush} brush @param {Line} line @param {Schedule} schedule
 * @param {number} y @param {number} width @param {number} height */
export function paintLabel(brush, line, schedule, y, width, height) {
  const { section, row, order } = line;
  if (section || row?.failure) brush.box(section ? "raised" : "bad-soft", 0, y, width, height);
  if (line.isLast) brush.box("line", 0, y + height - 1, width, 1);
  if (line.level) return;
  const name = row?.lane.name ?? order?.product;
  const isByName = row?.kind === "resource" && name;
  const title = section?.title ?? (isByName ? name : (row?.id ?? order?.order ?? ""));
  const detail = height >= 38 && (isByName ? row.lane.skills?.join(", ") : name);
  const [left, middle] = [section ? 24 : 12, y + height / 2 - (detail ? 8 : 0)];
  const [remark, tone] = remarkOf(line, schedule);
  const needed = brush.measure(remark, "600 11px") + 6;
  const room = remark && left + brush.measure(title, "600 13px") + needed + 6 <= width ? needed : 0;
  if (section) brush.sign(section.isFolded ? "folded" : "open", "muted", 12, middle);
  if (room) brush.write(remark, tone, "600 11px", width - room - 2, middle);
  const ink = remark && !room && tone !== "muted" ? tone : "text";
  brush.write(title, ink, "600 13px", left, middle, width - room - left - 6);
  if (detail) brush.write(detail, "muted", "400 11px", left, middle + 16, width - 18);
}
