// A device's boards: the field of each, with its parts on top, as it is, as forecast, or against the model.
import { gradient, rgb } from "./colours.js";
import { html, quiet, svg } from "./dom.js";
import { between, valueAt } from "./fields.js";
import { figure, marked } from "./format.js";
import { describe, refreshTip } from "./tip.js";

const AIR = { "+x": "air → → →", "-x": "← ← ← air", "+y": "air ↑ ↑ ↑", "-y": "air ↓ ↓ ↓" };
const TALLEST = 380;
const FEW = 14;
const PIXELS = 360;
const [COLDER, AS_MODELLED, HOTTER] = [[33, 102, 172], [244, 244, 240], [190, 24, 43]];
const LEAST_DEPARTURE = 5;
const NOTES = {
  now: "The shading is the model's field in the board, corrected by the sensors. Boxes are parts, which run hotter by their mounts. Dots are sensors.",
  forecast: "Where the board and its parts are heading at the present power and fans.",
  departure: "Red is hotter than the model, and blue cooler. Where many chips are measured, what the whole board shares is taken off. Empty parts have no sensor.",
};
const images = new WeakMap();

const signed = (kelvin) => (kelvin > 0 ? "+" : "") + figure(kelvin, "K", 1);

/** One scale for all boards, over what is drawn, so that the field's shape shows. */
function temperatureScale(points, fields, view) {
  const values = points.flatMap((point) => (view === "forecast" ? point.forecast : point.temperature) ?? point.temperature);
  const hottest = points[values.indexOf(Math.max(...values))];
  const all = [...values, ...fields.flatMap((field) => field.temperature.flat().filter((value) => value !== null))];
  const low = 5 * Math.floor(all.reduce((a, b) => Math.min(a, b)) / 5);
  const high = Math.max(5 * Math.ceil(all.reduce((a, b) => Math.max(a, b)) / 5), hottest.critical ?? hottest.warning ?? 0, low + 10);
  const share = (value) => (value - low) / (high - low);
  return { low, high, hottest, share, rgb: (value) => rgb(share(value)), gradient, label: (value) => figure(value, "°C") };
}

function departureScale(values) {
  const high = Math.max(LEAST_DEPARTURE, 5 * Math.ceil(Math.max(0, ...values.map(Math.abs)) / 5));
  return {
    low: -high, high, hottest: {},
    share: (value) => (value + high) / (2 * high),
    rgb: (value) => AS_MODELLED.map((level, channel) => Math.round(level + (((value > 0 ? HOTTER : COLDER)[channel] - level) * Math.abs(value)) / high)),
    gradient: `linear-gradient(90deg, rgb(${COLDER}), rgb(${AS_MODELLED}), rgb(${HOTTER}))`,
    label: (value) => (value > 0 ? "+" : "") + figure(value, "K"),
  };
}

/** The figure by which a point is coloured, or null. */
function shown(point, field, view) {
  if (view === "now") return point.temperature;
  if (view === "forecast") return point.forecast;
  if (point.origin !== "measured" || !field) return null;
  const departures = Object.keys(field.own_departure).length ? field.own_departure : field.departure;
  return Object.hasOwn(departures, point.name) ? departures[point.name] : null;
}

function picture(field, [width, height], scale) {
  const kept = images.get(field);
  if (kept?.low === scale.low && kept?.high === scale.high) return kept.canvas;
  const [columns, rows] = [width, height].map((length) => Math.ceil((PIXELS * length) / Math.max(width, height)));
  const [canvas, image] = [html("canvas", { width: columns, height: rows }), new ImageData(columns, rows)];
  const shades = Array.from({ length: 256 }, (_, step) => [...rgb(step / 255), 255]);
  const across = Array.from({ length: columns }, (_, column) => between(field.x, ((column + 0.5) / columns) * width));
  for (let row = 0; row < rows; row++) {
    const up = between(field.y, (1 - (row + 0.5) / rows) * height);
    across.forEach((along, column) => {
      const shade = shades[Math.round(255 * scale.share(valueAt(field, along, up)))];
      if (shade) image.data.set(shade, 4 * (row * columns + column));
    });
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
  images.set(field, { low: scale.low, high: scale.high, canvas });
  return canvas;
}

function details(point, field, { view, horizon }) {
  const against = (departures, words) => Object.hasOwn(departures, point.name) && `${signed(departures[point.name])} ${words}`;
  const more = view === "departure" && field ? [against(field.departure, "from the model"), against(field.own_departure, "of its own")] : [];
  return [describe(point, horizon), ...more].filter(Boolean).join("\n");
}

function mark({ point, value, x, y, width, height }, unit, field, look) {
  const colour = value === null ? null : look.scale.rgb(value);
  const common = { class: `mark ${point.origin}`, fill: colour ? `rgb(${colour})` : "transparent", "data-tip": details(point, field, look) };
  const [tag, outline] = width
    ? ["rect", { x: x - width / 2, y: y - height / 2, width, height, rx: Math.min(width, height) / 8 }]
    : ["circle", { cx: x, cy: y, r: 2.6 * unit }];
  const light = colour && 0.3 * colour[0] + 0.6 * colour[1] + 0.1 * colour[2] > 140;
  // Above the middle of a large part, where a hot spot may lie.
  const label = { x, y: height > 9 * unit ? y - height / 2 + 2.2 * unit : y, "font-size": 2.8 * unit, fill: light ? "#000" : "#fff" };
  const labelled = colour && (!width || Math.min(width, height) > 5 * unit);
  return [svg(tag, { ...outline, class: "casing" }), svg(tag, { ...outline, ...common }),
    labelled && svg("text", label, look.scale.label(value).split(/\s/)[0])];
}

function plate(board, field, look) {
  const { view, scale, horizon } = look;
  const size = board.layout.size.map((metres) => 1000 * metres);
  const placed = board.points
    .filter((point) => Object.hasOwn(board.layout.places, point.name))
    .map((point) => {
      const [x, y, width, height] = board.layout.places[point.name].map((metres) => 1000 * metres);
      return { point, value: shown(point, field, view), x, y: size[1] - y, width, height };
    });
  if (!placed.length) return null;
  const unit = Math.max(...size) / 100;
  const top = placed.reduce((a, b) => ((b.value ?? -Infinity) > (a.value ?? -Infinity) ? b : a));
  // Small parts come last, so that a hot spot lies on its die.
  placed.sort((a, b) => b.width * b.height - a.width * a.height);
  const shape = { aspectRatio: `${size[0]} / ${size[1]}`, maxWidth: `${(TALLEST * size[0]) / size[1]}px` };
  const element = html("div", { class: "plate", style: shape },
    field && view !== "departure" && picture(field, board.layout.size, scale),
    svg("svg", { viewBox: `0 0 ${size.join(" ")}`, role: "img", "aria-label": `Heat map of board ${board.id}` },
      placed.flatMap((each) => mark(each, unit, field, look)),
      top.value !== null && svg("circle", { class: "hottest", cx: top.x, cy: top.y, r: 3.4 * unit })));
  element.tipAt = (left, down) => {
    if (!field) return "";
    const box = element.getBoundingClientRect();
    const [x, y] = [((left - box.left) / box.width) * size[0], ((box.bottom - down) / box.height) * size[1]];
    const value = valueAt(field, between(field.x, x / 1000), between(field.y, y / 1000));
    const when = view === "forecast" ? ` in ${horizon} s` : "";
    return Number.isNaN(value) ? "" : `board here${when}: ${marked(value, "°C", "estimated", 1)}\nat ${x.toFixed(0)}, ${y.toFixed(0)} mm`;
  };
  return element;
}

function pills({ layout, points, hottest }, field, look) {
  const each = points.map((point) => ({ point, value: shown(point, field, layout ? look.view : "now") })).filter(({ value }) => value !== null);
  each.sort((a, b) => b.value - a.value);
  const departing = layout && look.view === "departure";
  const listed = departing ? each.slice(0, 6)
    : each.filter(({ point }) => points.length <= FEW || point.name === hottest || !layout?.places[point.name]);
  return html("div", { class: "pills" }, listed.map(({ point, value }) =>
    html("span", { class: point.origin, "data-tip": details(point, field, look) },
      `${point.name} ${departing ? signed(value) : marked(value, "°C", layout && look.view === "forecast" ? "estimated" : point.origin)}`)),
  departing && field && !listed.length && quiet("No sensor of this board has a known place."));
}

function boardCard(board, reply, look) {
  const { layout } = board;
  const field = reply?.temperature && reply;
  return html("section", { class: "card stack board" },
    html("div", { class: "line" },
      html("h2", {}, board.id ? `Board ${board.id}` : "Machine"),
      board.model && quiet(board.model + (layout?.generic ? " (generic)" : "")),
      board.model && board.power !== null && quiet(marked(board.power, "W", board.power_origin)),
      layout?.airflow && html("span", { class: "quiet end air" }, AIR[layout.airflow])),
    layout && plate(board, field, look),
    pills(board, field, look),
    layout && !field && quiet(reply?.error ?? (estimated(board) ? "Working out the field…" : "No field without estimates.")));
}

function legend({ scale, view }) {
  const tick = (value, level = "", sign = "") =>
    html("span", { class: level, style: { left: `${100 * scale.share(value)}%` } }, sign + scale.label(value));
  const { warning, critical } = scale.hottest;
  const inside = (limit) => Number.isFinite(limit) && scale.share(limit) > 0.2 && scale.share(limit) < 0.83;
  return html("div", { class: "line" },
    html("div", { class: "scale", style: { background: scale.gradient } },
      tick(scale.low),
      view === "departure" && tick(0),
      inside(warning) && tick(warning, "warning", "▲"),
      scale.high === critical ? tick(critical, "critical", "■") : tick(scale.high)),
    html("span", { class: "key" }, "measured"),
    html("span", { class: "key estimated" }, "≈ estimated"),
    html("span", { class: "key derived" }, "derived"),
    html("span", { class: "key hottest" }, view === "departure" ? "most over" : "hottest"),
    quiet(NOTES[view]));
}

const estimated = (board) => board.layout && board.power !== null
  && board.points.some((point) => point.forecast !== null);

/** Gives the function that takes each reply's boards, and returns the element that shows them. */
export function boardMaps(fields) {
  const [drawing, switcher] = [html("div", { class: "stack" }), html("div", { class: "views", role: "group", "aria-label": "What the boards show" })];
  const root = html("div", { class: "stack" }, switcher, drawing);
  let [view, boards, horizon] = ["now", [], 0];
  const asked = () => (view === "forecast" ? view : "now");
  const buttons = Object.keys(NOTES).map((value) => html("button", { value, onclick: () => { view = value; update(); } }));
  switcher.append(...buttons);

  function draw() {
    const [plates, others] = [true, false].map((wanted) => boards.filter((board) => Boolean(board.layout) === wanted));
    const replyOf = (board) => (estimated(board) ? fields.get(board.id, asked()) : undefined);
    const fieldOf = (board) => (replyOf(board)?.temperature ? replyOf(board) : null);
    const scale = plates.length > 0 && (view === "departure"
      ? departureScale(plates.flatMap((board) => board.points.map((point) => shown(point, fieldOf(board), view) ?? 0)))
      : temperatureScale(plates.flatMap((board) => board.points), plates.map(fieldOf).filter(Boolean), view));
    const look = { view, scale, horizon };
    const cards = (some) => some.length > 0 && html("div", { class: "boards" }, some.map((board) => boardCard(board, replyOf(board), look)));
    const titles = { now: "Now", forecast: `In ${horizon} s`, departure: "Against the model" };
    for (const button of buttons) {
      if (button.textContent !== titles[button.value]) button.textContent = titles[button.value];
      button.setAttribute("aria-pressed", button.value === view);
    }
    switcher.hidden = !plates.length;
    drawing.replaceChildren(...[cards(plates), scale && legend(look), cards(others)].filter(Boolean));
  }

  async function update() {
    draw();
    const news = await Promise.all(boards.filter(estimated).map((board) => fields.fetch(board.id, asked())));
    if (!news.includes(true)) return;
    draw();
    refreshTip();
  }

  return (newBoards, newHorizon) => {
    [boards, horizon] = [newBoards, newHorizon];
    update();
    return root;
  };
}
