import { colour, gradient, rgb } from "./colours.js";
import { html, quiet, svg } from "./dom.js";
import { marked } from "./format.js";
import { describe } from "./tip.js";

const AIR = { "+x": "air → → →", "-x": "← ← ← air", "+y": "air ↑ ↑ ↑", "-y": "air ↓ ↓ ↓" };
const TALLEST = 380;
const FEW = 14;

/** A backdrop blended from the nearest points. It is no estimate of the plate between them. */
function backdrop(placed, [width, height], scale) {
  const side = Math.max(width, height);
  const [columns, rows] = [width, height].map((length) => Math.ceil((48 * length) / side));
  const canvas = html("canvas", { width: columns, height: rows });
  const image = new ImageData(columns, rows);
  const softness = (0.3 * width * height) / placed.length;
  for (let pixel = 0; pixel < columns * rows; pixel++) {
    const x = (((pixel % columns) + 0.5) / columns) * width;
    const y = ((Math.floor(pixel / columns) + 0.5) / rows) * height;
    let [sum, total] = [0, 0];
    for (const each of placed) {
      const weight = ((each.x - x) ** 2 + (each.y - y) ** 2 + softness) ** -3;
      sum += weight * each.point.temperature;
      total += weight;
    }
    image.data.set([...rgb(scale.share(sum / total) - 0.07), 255], 4 * pixel);
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function mark({ point, x, y, width, height }, unit, scale, horizon) {
  const share = scale.share(point.temperature);
  const common = { class: `mark ${point.origin}`, fill: colour(share), "data-tip": describe(point, horizon) };
  const shape = width
    ? svg("rect", { ...common, x: x - width / 2, y: y - height / 2, width, height, rx: Math.min(width, height) / 8 })
    : svg("circle", { ...common, cx: x, cy: y, r: 2.8 * unit });
  const label = { x, y, "font-size": 3 * unit, fill: share > 0.6 ? "#000" : "#fff" };
  return [shape, !width && svg("text", label, point.temperature.toFixed(0))];
}

function plate(board, scale, horizon) {
  const size = board.layout.size.map((metres) => 1000 * metres);
  const placed = board.points
    .filter((point) => Object.hasOwn(board.layout.places, point.name))
    .map((point) => {
      const [x, y, width, height] = board.layout.places[point.name].map((metres) => 1000 * metres);
      return { point, x, y: size[1] - y, width, height };
    });
  if (!placed.length) return null;
  const unit = Math.max(...size) / 100;
  const hottest = placed.find((each) => each.point.name === board.hottest) ?? placed.reduce((a, b) => (b.point.temperature > a.point.temperature ? b : a));
  const ring = 3.4 * unit;
  // Small parts come last, so that a hot spot lies on its die.
  placed.sort((a, b) => b.width * b.height - a.width * a.height);
  const shape = { aspectRatio: `${size[0]} / ${size[1]}`, maxWidth: `${(TALLEST * size[0]) / size[1]}px` };
  return html("div", { class: "plate", style: shape },
    backdrop(placed, size, scale),
    svg("svg", { viewBox: `0 0 ${size.join(" ")}`, role: "img", "aria-label": `Heat map of board ${board.id}` },
      placed.flatMap((each) => mark(each, unit, scale, horizon)),
      svg("circle", { class: "hottest", cx: hottest.x, cy: hottest.y, r: ring })));
}

export function boardCard(board, scale, horizon) {
  const { layout, points } = board;
  const hottest = points.find((point) => point.name === board.hottest);
  const listed = points.filter((point) => points.length <= FEW || point === hottest || !layout?.places[point.name]);
  const facts = [board.model + (layout?.generic ? " (generic)" : ""), marked(board.power, "W", board.power_origin)];
  return html("section", { class: "card stack board" },
    html("div", { class: "line" },
      html("h2", {}, board.id ? `Board ${board.id}` : "Machine"),
      board.model && quiet(facts.slice(0, board.power === null ? 1 : 2).join(" · ")),
      layout?.airflow && html("span", { class: "quiet end air" }, AIR[layout.airflow])),
    layout && plate(board, scale, horizon),
    html("div", { class: "pills" }, listed.sort((a, b) => b.temperature - a.temperature).map((point) =>
      html("span", { class: point.origin, "data-tip": describe(point, horizon) },
        `${point.name} ${marked(point.temperature, "°C", point.origin)}`))));
}

export function legend(scale) {
  const tick = (value, text, level = "") =>
    html("span", { class: level, style: { left: `${100 * scale.share(value)}%` } }, text);
  const { warning, critical } = scale.hottest;
  const inside = (limit) => limit !== null && scale.share(limit) > 0.15 && scale.share(limit) < 0.92;
  return html("div", { class: "line" },
    html("div", { class: "scale", style: { background: gradient } },
      tick(scale.low, `${scale.low} °C`),
      inside(warning) && tick(warning, `▲${warning.toFixed(0)}`, "warning"),
      scale.high === critical ? tick(critical, `■${critical.toFixed(0)}`, "critical") : tick(scale.high, scale.high.toFixed(0))),
    html("span", { class: "key" }, "measured"),
    html("span", { class: "key estimated" }, "≈ estimated"),
    html("span", { class: "key derived" }, "derived"),
    html("span", { class: "key hottest" }, "hottest"),
    quiet("Squares are parts, dots are sensors; the shading between them is blended."));
}
