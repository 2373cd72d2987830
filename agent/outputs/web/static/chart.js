import { svg } from "./dom.js";
import { clock, shown } from "./format.js";

const HEIGHT = 230;
const MARGIN = { left: 32, right: 10, top: 10, bottom: 22 };

/** The runs of rows that have a value, so that a gap stays a gap. */
export function runs(values) {
  const found = [[]];
  values.forEach((value, row) => (value === null ? found.push([]) : found.at(-1).push(row)));
  return found.filter((run) => run.length);
}

/** Round numbers, about `most` of them and at least `finest` apart, from below these values to above them. */
export function ticksOver(values, finest, most) {
  const [least, greatest] = [Math.min(...values), Math.max(...values)];
  const rough = Math.max(finest, (greatest - least) / most) || 1;
  const step = [1, 2, 5, 10].map((factor) => factor * 10 ** Math.floor(Math.log10(rough))).find((each) => each >= rough);
  const [low, high] = [Math.floor(least / step), Math.floor(greatest / step) + 1];
  return Array.from({ length: high - low + 1 }, (_, index) => Number(((low + index) * step).toPrecision(6)));
}

/** The limits of the two curves: the hottest point's, and the hottest sensor's where they are tighter. */
function limitsOf(boards) {
  const points = boards.flatMap((board) => board.points);
  const hottestOf = (some) => some.reduce((a, b) => (a.temperature >= b.temperature ? a : b), {});
  const [hottest, sensor] = [points, points.filter((point) => point.origin === "measured")].map(hottestOf);
  const of = (point, ofSensor) => ["warning", "critical"].map((name) => ({ name, celsius: point[name] ?? Infinity, ofSensor }));
  const own = of(hottest, false);
  const tighter = of(sensor, true).filter(({ celsius }, index) => celsius < own[index].celsius);
  return [...own.filter(({ celsius }) => celsius < Infinity), ...tighter];
}

export function chart({ history, device, boards, now, horizon }, width) {
  const limits = limitsOf(boards);
  const { time, hottest, sigma, sensor } = history;
  const ahead = device.forecast !== null && device.hottest.temperature !== null;
  const edges = hottest.flatMap((value, row) => (value === null ? [] : [value - sigma[row], value + sigma[row]]));
  const values = [...edges, ...sensor, ...limits.map((limit) => limit.celsius), device.forecast].filter((value) => value != null);
  if (!values.length) return null;
  const ticks = ticksOver(values.map(shown), 10, 7);
  const [low, high] = [ticks[0], ticks.at(-1)];
  const [first, last] = [Math.min(time[0] ?? now, now - horizon), now + horizon];
  const x = (moment) => MARGIN.left + ((moment - first) / (last - first)) * (width - MARGIN.left - MARGIN.right);
  const height = (value) => MARGIN.top + ((high - value) / (high - low)) * (HEIGHT - MARGIN.top - MARGIN.bottom);
  const y = (celsius) => height(shown(celsius));
  const along = (rows, valueAt) => rows.map((row) => `${x(time[row]).toFixed(1)},${y(valueAt(row)).toFixed(1)}`);
  const curve = (series, name) =>
    svg("path", { class: name, d: runs(series).map((run) => `M${along(run, (row) => series[row]).join("L")}`).join("") });
  const band = runs(hottest).map((run) => {
    const above = along(run, (row) => hottest[row] + sigma[row]);
    return `M${[...above, ...along(run.reverse(), (row) => hottest[row] - sigma[row])].join("L")}Z`;
  });
  const level = (top, name = "") => svg("line", { class: name, x1: x(first), x2: x(last), y1: top, y2: top });
  const label = (text, left, top, anchor, name = "") => svg("text", { x: left, y: top, "text-anchor": anchor, class: name }, text);
  return svg("svg", { class: "chart", viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": "Recent temperatures" },
    ticks.flatMap((tick) => [level(height(tick)), label(`${tick}`, MARGIN.left - 6, height(tick) + 4, "end")]),
    svg("line", { x1: x(now), x2: x(now), y1: height(low), y2: height(high) }),
    label(clock(1000 * first), x(first), HEIGHT - 5, "start"),
    label("now", x(now), HEIGHT - 5, "middle"),
    x(last) - x(now) > 70 && label(`+${horizon} s`, x(last), HEIGHT - 5, "end"),
    svg("path", { class: "band", d: band.join("") }),
    limits.flatMap(({ name, celsius, ofSensor }) => {
      const [text, top] = [`${name} ${shown(celsius).toFixed(0)}`, y(celsius) + (name === "warning" ? 13 : -4)];
      return [level(y(celsius), `limit ${name}`),
        ofSensor ? label(`sensor ${text}`, x(last) - 4, top, "end", name) : label(text, x(first) + 4, top, "start", name)];
    }),
    curve(sensor, "sensor"),
    curve(hottest, "hottest"),
    ahead && svg("line", { class: "hottest ahead", x1: x(now), y1: y(device.hottest.temperature), x2: x(last), y2: y(device.forecast) }));
}
