// The site's time, whatever the browser's clock and zone. Instants are Unix seconds.

import { t } from "./words.js";

/** @import { Site } from "./types.js" */

export const [MINUTE, HOUR, DAY] = [60, 3600, 86_400];

/** @param {string} stamp */
export const seconds = (stamp) => Date.parse(stamp) / 1000;
/** @param {number} time */
export const stamp = (time) => new Date(Math.floor(time) * 1000).toISOString().replace(".000", "");

export class SiteClock {
  /** The daemon's time at the last pulse, and the browser's, in milliseconds. */
  heard = { site: Date.now(), local: Date.now() };

  /** @param {Site} site @param {string} locale */
  constructor(site, locale) {
    this.site = site;
    /** @param {Intl.DateTimeFormatOptions} parts */
    const writer = (parts) => {
      const format = new Intl.DateTimeFormat(locale, {
        ...parts,
        hourCycle: "h23",
        timeZone: "UTC",
      });
      /** Formatting is slow, and each frame asks for the same times. @type {Map<number, string>} */
      const written = new Map();
      return (/** @type {number} */ time) => {
        const minute = Math.floor(this.local(time) / MINUTE);
        const text = written.get(minute) ?? format.format(60_000 * minute);
        if (written.size > 5000) written.clear();
        written.set(minute, text);
        return text;
      };
    };
    this.timeOfDay = writer({ hour: "2-digit", minute: "2-digit" });
    this.weekday = writer({ weekday: "short" });
    this.date = writer({ weekday: "short", day: "numeric", month: "short" });
    this.dayAndMonth = writer({ day: "numeric", month: "short" });
  }

  /** @param {number} millis */
  set(millis) {
    this.heard = { site: millis, local: Date.now() };
  }

  now() {
    return (
      (this.heard.site + (this.site.clock === "wall" ? Date.now() - this.heard.local : 0)) / 1000
    );
  }

  /** What the site's clocks show at `time`, counted as if it were UTC. @param {number} time */
  local(time) {
    const { offsets } = this.site;
    let index = offsets.length - 1;
    while (index > 0 && offsets[index][0] > time) index--;
    return time + offsets[index][1];
  }

  /** When the site's clocks show `local`. @param {number} local */
  instant(local) {
    const guess = 2 * local - this.local(local);
    return local - (this.local(guess) - guess);
  }

  /** With as much of the date as it takes to be clear. @param {number} time */
  brief(time) {
    const days = Math.floor(this.local(time) / DAY) - Math.floor(this.local(this.now()) / DAY);
    if (days === 0) return this.timeOfDay(time);
    return `${days > 0 && days < 7 ? this.weekday(time) : this.dayAndMonth(time)} ${this.timeOfDay(time)}`;
  }

  /** @param {number} time */
  full(time) {
    return `${this.date(time)} ${this.timeOfDay(time)}`;
  }

  /** When the site's day began, or that of so many `days` later. @param {number} time */
  midnight(time, days = 0) {
    return this.instant((Math.floor(this.local(time) / DAY) + days) * DAY);
  }

  /** A due date with no time is the end of that day, and is shown as that day. @param {number} time */
  due(time, isBrief = false) {
    if (this.local(time) % DAY === 0) return this.date(time - 1);
    return isBrief ? this.brief(time) : this.full(time);
  }

  /** @param {string} date Such as 2027-03-22. */
  day(date) {
    return this.date(this.instant(seconds(date) + DAY / 2));
  }

  /** For a `date` field. @param {number} time */
  dateField(time) {
    return this.field(time).slice(0, 10);
  }

  /** For a `datetime-local` field. The daemon reads that as site time. @param {number} time */
  field(time) {
    return stamp(this.local(time)).slice(0, 16);
  }
}

/** A length of time in its two largest units. @param {number} length In seconds. */
export function span(length) {
  const [d, h, min, s] = t("units").split(" ");
  const minutes = Math.round(length / MINUTE);
  /** @param {number} count @param {number} each @param {string} large @param {string} small */
  const pair = (count, each, large, small) =>
    `${Math.floor(count / each)}\u00a0${large}${count % each ? ` ${count % each}\u00a0${small}` : ""}`;
  if (length > 0 && length < MINUTE) return `${Math.ceil(length)}\u00a0${s}`;
  if (minutes < 60) return `${minutes}\u00a0${min}`;
  return length < 2 * DAY ? pair(minutes, 60, h, min) : pair(Math.round(length / HOUR), 24, d, h);
}
