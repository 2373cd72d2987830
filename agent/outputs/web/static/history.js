// A device's history card: the last minutes, or a longer span from the disk.
import { chart, runs, ticksOver } from "./chart.js";
import { html, quiet, request, svg } from "./dom.js";
import { degrees, figure, message, shown } from "./format.js";

const [HOUR, DAY] = [3600, 86400];
const SPANS = { Now: 0, Hour: HOUR, Day: DAY, Week: 7 * DAY, Month: 30 * DAY };
const FRESH_MS = 30000;
const [LEFT, RIGHT, TITLE, MARKS] = [46, 10, 30, 14];

const TIME = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
const DATE = { month: "short", day: "numeric" };
const written = (seconds, parts) => new Date(1000 * seconds).toLocaleString([], parts);
const known = (values) => values.filter((value) => value !== null);
const tone = (event) => (event.state === "resolved" ? "ok" : event.severity);

/** A Bitaxe counts in GH/s, and a graphics card in MH/s. */
function hashrateUnit(past) {
  const most = Math.max(0, ...known(past.hashrate));
  return most >= 1 || !most ? ["TH/s", 1] : most >= 1e-3 ? ["GH/s", 1e3] : ["MH/s", 1e6];
}

function panelsOf(past) {
  const [unit, factor] = hashrateUnit(past);
  const same = (value) => value;
  return [
    { title: `Temperature, ${degrees()}, highest`, height: 170, series: ["inlet", "sensor", "hottest"], convert: shown },
    { title: "Power, W, highest", series: ["power"], convert: same },
    { title: `Hashrate, ${unit}, lowest`, series: ["hashrate"], convert: (value) => value * factor },
    { title: "Slowest fan, rpm, lowest", series: ["fan"], convert: same },
  ].filter((panel) => panel.series.some((name) => known(past[name]).length));
}

/** Round local times, as many as fit. */
function timeTicks(first, last, width) {
  const step = [600, 1200, 3 * HOUR, 6 * HOUR, DAY, 2 * DAY, 5 * DAY, 10 * DAY].find((each) => (each / (last - first)) * width >= 56) ?? 15 * DAY;
  const moment = new Date(1000 * first);
  const ticks = [];
  for (moment.setHours(0, 0, 0, 0); moment / 1000 <= last; moment.setMinutes(moment.getMinutes() + step / 60)) {
    if (moment / 1000 >= first) ticks.push([moment / 1000, written(moment / 1000, step < DAY ? TIME : DATE)]);
  }
  return ticks;
}

function drawPanel(past, { title, series, convert, height = 60 }, top, x, width) {
  const warm = series.includes("hottest");
  const edge = (row, sign) => past.hottest[row] + sign * past.sigma[row];
  const bands = warm ? runs(past.hottest) : [];
  const values = [...series.flatMap((name) => known(past[name])), ...(warm ? bands.flat().map((row) => edge(row, 1)) : [0])];
  const ticks = warm ? ticksOver(values.map(convert), 5, 6) : ticksOver(values.map(convert), 0, 3);
  const level = (value) => top + ((ticks.at(-1) - value) / (ticks.at(-1) - ticks[0])) * height;
  const along = (rows, valueAt) => rows.map((row) => `${x(past.time[row] + past.step / 2).toFixed(1)},${level(convert(valueAt(row))).toFixed(1)}`);
  // The closing h0 draws a lone step as a dot.
  const curve = (name) => runs(past[name]).map((run) => `M${along(run, (row) => past[name][row]).join("L")}h0`).join("");
  const band = (run) => `M${[...along(run, (row) => edge(row, 1)), ...along([...run].reverse(), (row) => edge(row, -1))].join("L")}Z`;
  return [height, svg("g", {},
    svg("text", { class: "title", x: LEFT, y: top - 7 }, title),
    ticks.flatMap((tick) => [
      svg("line", { x1: LEFT, x2: width - RIGHT, y1: level(tick), y2: level(tick) }),
      svg("text", { x: LEFT - 5, y: level(tick) + 4, "text-anchor": "end" }, `${tick}`)]),
    warm && svg("path", { class: "band", d: bands.map(band).join("") }),
    series.map((name) => svg("path", { class: warm ? name : "other", d: curve(name) })))];
}

/** What was so at a moment, and the events within `near` seconds of it. */
function readout(past, moment, near) {
  const row = past.time.findLastIndex((start) => start <= moment);
  const [unit, factor] = hashrateUnit(past);
  const say = (name, words) => row >= 0 && moment - past.time[row] < 2 * past.step && past[name][row] !== null && words(past[name][row]);
  const figures = [
    say("hottest", (value) => `hottest ${past.sigma[row] ? "≈ " : ""}${figure(value, "°C", 1)}`),
    say("sensor", (value) => `sensor ${figure(value, "°C", 1)}`),
    say("inlet", (value) => `inlet ${past.inlet_sigma[row] ? "≈ " : ""}${figure(value, "°C", 1)}`),
    say("power", (value) => figure(value, "W")),
    say("hashrate", (value) => figure(value * factor, unit, 1)),
    say("fan", (value) => figure(value, "rpm")),
  ].filter(Boolean);
  const events = past.events.filter((event) => Math.abs(Date.parse(event.time) / 1000 - moment) <= near).reverse();
  return [
    `${written(moment, { ...DATE, ...TIME })}: ${figures.join(" · ") || "not read"}`,
    ...events.slice(0, 4).map((event) => `${written(Date.parse(event.time) / 1000, TIME)} ${event.state === "resolved" ? "resolved" : event.severity}: ${message(event)}`),
    events.length > 4 && `and ${events.length - 4} more, in the CSV`,
  ].filter(Boolean).join("\n");
}

function pastChart(past, seconds, width) {
  const first = past.now - seconds;
  const plotted = width - LEFT - RIGHT;
  const x = (moment) => LEFT + Math.min(Math.max((moment - first) / seconds, 0), 1) * plotted;
  let bottom = MARKS;
  const panels = panelsOf(past).map((panel) => {
    const [height, drawn] = drawPanel(past, panel, bottom + TITLE, x, width);
    bottom += TITLE + height;
    return drawn;
  });
  if (!panels.length && !past.events.length) return [quiet("Nothing was read in this time.")];
  const upright = (name, left) => svg("line", { class: name, x1: left, x2: left, y1: MARKS, y2: bottom });
  const marks = ["ok", "warning", "critical"].flatMap((name) => past.events.filter((event) => tone(event) === name).map((event) => {
    const left = x(Date.parse(event.time) / 1000);
    return svg("g", { class: `event-mark ${name}` }, name !== "ok" && upright("happened", left),
      svg("text", { x: left, y: MARKS - 2, "text-anchor": "middle" }, { ok: "✓", warning: "▲", critical: "■" }[name]));
  }));
  const cursor = upright("cursor", -10);
  const words = html("p", { class: "quiet pointed" }, "Point at the chart for its figures, or at a mark for its alert.");
  const point = (event) => {
    const box = event.currentTarget.getBoundingClientRect();
    const moment = first + Math.min(Math.max((((event.clientX - box.x) / box.width) * width - LEFT) / plotted, 0), 1) * seconds;
    for (const end of ["x1", "x2"]) cursor.setAttribute(end, x(moment));
    words.textContent = readout(past, moment, (8 / plotted) * seconds);
  };
  return [
    svg("svg", { class: "chart past", viewBox: `0 0 ${width} ${bottom + 22}`, role: "img", "aria-label": "History", onpointermove: point, onpointerdown: point },
      marks, panels, cursor,
      timeTicks(first, past.now, plotted).map(([moment, text]) =>
        svg("text", { x: x(moment), y: bottom + 17, "text-anchor": x(moment) > width - 24 ? "end" : "middle" }, text))),
    words,
  ];
}

/** Gives a function that draws the card from the device's reply. */
export function historyCard(name) {
  const card = html("section", { class: "card stack history" });
  const address = (suffix, span) => `api/devices/${encodeURIComponent(name)}/history${suffix}?seconds=${span}`;
  let [seconds, askedAt] = [0, -Infinity];
  let past, latest, drawn, drawnFor;

  async function load() {
    const asked = seconds;
    askedAt = performance.now();
    const reply = await request(address("", asked))
      .then((response) => (response.ok ? response.json() : null)).catch(() => null);
    if (asked !== seconds) return;
    [past, drawn] = [reply, null];
    draw(...latest);
  }

  function choose(span) {
    [seconds, askedAt, past, drawn] = [span, -Infinity, undefined, null];
    draw(...latest);
  }

  function longer(width) {
    if (!past) return [quiet(past === null ? "The history could not be loaded." : "Loading…")];
    // Drawn again only on a change, so that what was pointed at stays.
    if (!drawn || drawnFor !== width + degrees()) [drawn, drawnFor] = [pastChart(past, seconds, width), width + degrees()];
    return [!past.complete && html("p", { class: "card alert warning" }, "The disk cannot be read, so only the latest is shown."), ...drawn];
  }

  function draw(reply, width) {
    latest = [reply, width];
    if (!reply.history_kept) seconds = 0;
    if (seconds && performance.now() - askedAt > FRESH_MS) load();
    const buttons = Object.entries(SPANS).map(([label, span]) =>
      html("button", { "aria-pressed": span === seconds, onclick: () => choose(span) }, label));
    card.replaceChildren(...[
      html("div", { class: "line" }, html("h2", {}, seconds ? `History, by the ${seconds > 2 * DAY ? "hour" : "minute"}` : `Recent history, ${degrees()}`),
        reply.history_kept && html("div", { class: "spans end" }, buttons, html("a", { href: address(".csv", seconds || HOUR), download: "" }, "CSV"))),
      html("div", { class: "line" },
        html("span", { class: "quiet legend-hottest" }, `━ hottest point ± sigma${seconds ? "" : ", ╍ forecast"}`),
        html("span", { class: "quiet legend-sensor" }, "━ hottest sensor"),
        seconds > 0 && quiet("━ inlet")),
      ...(seconds ? longer(width) : [chart(reply, width)]),
    ].filter(Boolean));
    return card;
  }

  return draw;
}
