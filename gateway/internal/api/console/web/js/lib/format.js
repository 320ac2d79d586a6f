// Writes numbers, sizes and times for people to read.

const whole = new Intl.NumberFormat("en");
const short = new Intl.NumberFormat("en", { notation: "compact" });
const timeOfDay = new Intl.DateTimeFormat("en", { timeStyle: "medium", hourCycle: "h23" });
const dateAndTime = new Intl.DateTimeFormat("en", { dateStyle: "medium", timeStyle: "medium", hourCycle: "h23" });

/** @param {number} n */
export const count = (n) => whole.format(n);

/** @param {number} n */
export const compact = (n) => short.format(n);

/** @param {number} n @param {string} noun */
export const plural = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;

/** @param {number | string} time milliseconds since 1970, or RFC 3339 */
export const clock = (time) => timeOfDay.format(new Date(time));

/** @param {number | string} time */
export const dateTime = (time) => dateAndTime.format(new Date(time));

/** @param {string} time */
export const ago = (time) => `${duration(Math.max(0, Date.now() - Date.parse(time)) / 1000, 1)} ago`;

/** @param {number} n */
export function bytes(n) {
  const units = ["B", "KiB", "MiB", "GiB", "TiB"];
  const power = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(n, 1)) / 10));
  return `${Number((n / 1024 ** power).toFixed(1))} ${units[power]}`;
}

/**
 * Writes a duration such as "2h 5m".
 * @param {number} seconds
 * @param {number} [parts] how many units to keep, from the largest; 4 loses nothing
 */
export function duration(seconds, parts = 2) {
  const s = Math.floor(seconds);
  const amounts = [Math.floor(s / 86400), Math.floor(s / 3600) % 24, Math.floor(s / 60) % 60, s % 60];
  const first = amounts.findIndex((amount) => amount > 0);
  const kept = amounts.map((amount, i) => (amount > 0 && i < first + parts ? amount + "dhms"[i] : ""));
  return kept.filter(Boolean).join(" ") || "0s";
}

/** @param {number} ms */
export const latency = (ms) => (ms < 1 ? `${Math.round(ms * 1000)} µs` : `${count(Number(ms.toFixed(1)))} ms`);
