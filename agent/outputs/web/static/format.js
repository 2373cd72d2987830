import { choice } from "./choices.js";
import { html } from "./dom.js";

// Each status has a shape and a word, so that none rests on colour alone.
const STATUS = { ok: "● OK", warning: "▲ Warning", critical: "■ Critical", down: "✕ Down" };

export const badge = (status, text = STATUS[status]) => html("span", { class: `badge ${status}` }, text);

const ACTIVITY = { hashing: "hashing", idle: "idle", stopped: "stopped for heat" };

/** Words for what a miner is doing, else "". */
export const activity = (device) =>
  device.planned_downtime && !device.up ? "off as planned" : ACTIVITY[device.activity] ?? "";

const fahrenheit = () => choice("degrees") === "°F";

/** The unit that the viewer chose. The API always speaks °C and K. */
export const degrees = () => (fahrenheit() ? "°F" : "°C");

/** A temperature in that unit. */
export const shown = (celsius) => (fahrenheit() ? 1.8 * celsius + 32 : celsius);

/** A difference of temperatures, such as a sigma, in that unit. */
const shownDifference = (kelvin) => (fahrenheit() ? 1.8 * kelvin : kelvin);

const digitsOf = (value, digits) => value.toFixed(digits).replace(/^-(?=[0.]*$)/, "").replace("-", "−");

export function figure(value, unit, digits = 0) {
  if (value === null) return "–";
  if (unit === "°C") return `${digitsOf(shown(value), digits)} ${degrees()}`;
  if (unit === "K" && fahrenheit()) return `${digitsOf(shownDifference(value), digits)} °F`;
  return `${digitsOf(value, digits)} ${unit}`;
}

const TEMPERATURE = /(?<![\w.-])([-−]?\d+(?:\.(\d+))?)(?: ± (\d+(?:\.\d+)?))? (°C|K)(?!\w|\/W)/g;

/** One of the daemon's sentences, with its temperatures in the viewer's unit. */
export const sentence = (text) => !fahrenheit() ? text : text.replace(TEMPERATURE, (_, number, decimals = "", sigma, unit) => {
  const converted = figure(Number(number.replace("−", "-")), unit, decimals.length);
  return sigma ? converted.replace(" ", ` ± ${digitsOf(shownDifference(Number(sigma)), decimals.length)} `) : converted;
});

export const marked = (value, unit, origin, digits) =>
  (origin === "estimated" && value !== null ? "≈ " : "") + figure(value, unit, digits);

export function duration(seconds) {
  if (seconds < 90) return `${Math.round(seconds)} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  return seconds < 172800 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86400)} d`;
}

export function timeToLimit(device) {
  if (device.time_to_critical === 0) return ["now", "past critical"];
  const toCritical = device.time_to_critical === null ? null : duration(device.time_to_critical);
  if (device.time_to_warning === 0) return ["now", toCritical ? `critical in ${toCritical}` : "past warning"];
  if (device.time_to_warning !== null) return [duration(device.time_to_warning), "to warning"];
  if (toCritical) return [toCritical, "to critical"];
  return ["–", device.forecast === null ? "" : "none ahead"];
}

export const place = (spot) => (spot?.point ? [spot.point, spot.board && `board ${spot.board}`, spot.origin].filter(Boolean).join(", ") : "");

export const clock = (time) => new Date(time).toLocaleTimeString([], { hourCycle: "h23" });

/** Words for data that is older than it should be, else "". */
export function staleness(device, { now, interval }) {
  if (device.last_read === null) return "never read";
  const age = now - device.last_read;
  return !device.up || age > 3 * interval + 5 ? `last read ${duration(age)} ago` : "";
}

export const message = (alert) => (alert.muted ? "(muted) " : "") + sentence(alert.message);

export const byUrgency = (alerts) => [...alerts].sort((a, b) => (b.severity === "critical") - (a.severity === "critical"));

export const deviceLink = (name) => `#/device/${encodeURIComponent(name)}`;
