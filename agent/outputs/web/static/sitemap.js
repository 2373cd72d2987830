// The map of the site: a tile for each machine. Tiles are made once and then repainted, so focus and clicks survive.
import { choice, choose } from "./choices.js";
import { colour, gradient } from "./colours.js";
import { html, quiet } from "./dom.js";
import { byUrgency, deviceLink, message, staleness } from "./format.js";
import { MEASURES } from "./measures.js";
import { arrange, labelOf, planOf } from "./places.js";

const MARKS = {
  critical: ["■", "critical"], warning: ["▲", "warning"], silent: ["✕", "silent"],
  stopped: ["!", "stopped for heat"], idle: ["‖", "idle"], planned: ["○", "off as planned"],
};
const SIZES = [10, 12, 14, 16, 18, 20, 22, 25, 28, 34, 44, 76];
const LEAST_FOR_A_FINGER = 22;
const NAMED_FROM = 76;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

function stateOf(device, reply) {
  if (device.status === "critical") return "critical";
  if (device.status === "down") return "silent";
  if (device.status === "warning") return "warning";
  if (device.planned_downtime && device.activity !== "hashing" && device.activity !== "stopped") return "planned";
  if (staleness(device, reply)) return "silent";
  return device.activity in MARKS ? device.activity : "";
}

function describe(device, state, plan) {
  const [worst] = byUrgency(device.alerts);
  const where = [...new Set([...plan.areas, plan.rack, plan.shelf, plan.position])].filter((name) => labelOf(device, name));
  return [
    device.name + (state ? `: ${MARKS[state][1]}` : ""),
    where.map((name) => `${name} ${labelOf(device, name)}`).join(", "),
    ...(device.up ? Object.values(MEASURES).map((measure) => `${measure.title} ${measure.text(device, 1)}`) : []),
    worst ? message(worst) : device.error,
  ].filter(Boolean).join("\n");
}

/** The nearest tile in a direction, with those straight ahead preferred. */
function neighbour(from, tiles, [right, down]) {
  const start = from.getBoundingClientRect();
  let [best, least] = [from, Infinity];
  for (const tile of tiles) {
    const { x, y } = tile.getBoundingClientRect();
    const ahead = (x - start.x) * right + (y - start.y) * down;
    const distance = ahead + 20 * Math.abs((x - start.x) * down + (y - start.y) * right);
    if (ahead > 1 && distance < least) [best, least] = [tile, distance];
  }
  return best;
}

function legend(measure, [dark, bright], devices, states) {
  const ticks = [0, 0.5, 1].map((share) => html("span", { style: { left: `${100 * share}%` } }, measure.tick(dark + share * (bright - dark))));
  const estimated = devices.filter(measure.estimated ?? (() => false)).length;
  return [
    html("div", { class: "scale", style: { background: gradient } }, ticks),
    quiet(measure.meaning + (estimated ? `, estimated for ${estimated === devices.length ? "all" : estimated}` : "")),
    html("span", { class: "quiet end" }, [...Object.keys(MARKS).filter((state) => states.has(state)).map((state) => MARKS[state].join("\u00a0")), "grey:\u00a0unknown"].join(" · ")),
  ];
}

/** `redraw` is called after a choice of colour or grouping. */
export function siteMap(redraw) {
  const tiles = new Map();
  const pick = (name, value) => { choose(name, value); redraw(); };
  const buttons = Object.entries(MEASURES).map(([key, { title }]) => html("button", { value: key, onclick: () => pick("colour", key) }, title));
  const grouping = html("select", { "aria-label": "Group by", onchange: () => pick("grouping", grouping.value) });
  const key = html("div", { class: "line site-legend" });
  const readout = html("p", { class: "readout", hidden: "" });
  const floor = html("div", { class: "floor", role: "group", "aria-label": "Machines. Arrow keys move, and Enter opens one.", onkeydown });
  const element = html("section", { class: "card stack site" },
    html("div", { class: "line" }, html("div", { class: "switch", role: "group", "aria-label": "Colour by" }, buttons), grouping, key), floor, readout);
  let arranged, fitted, entry;

  function enterAt(tile) {
    entry?.setAttribute("tabindex", -1);
    entry = tile;
    entry?.setAttribute("tabindex", 0);
  }

  function onkeydown(event) {
    if (!(event.key in ARROWS) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    neighbour(event.target, tiles.values(), ARROWS[event.key]).focus();
  }

  function readFocused() {
    readout.hidden = !floor.querySelector(".machine:focus-visible");
    if (!readout.hidden) readout.textContent = document.activeElement.dataset.tip.replaceAll("\n", " · ");
  }

  floor.addEventListener("focusin", ({ target }) => { if (target.dataset.tip) enterAt(target); readFocused(); });
  floor.addEventListener("focusout", () => (readout.hidden = true));

  function tileOf(device) {
    if (!device) return html("i");
    tiles.set(device.name, html("a", { href: deviceLink(device.name), tabindex: -1, "data-name": device.name }));
    return tiles.get(device.name);
  }

  function rackBox({ name, rows, width, shelved }) {
    const fills = !name && !shelved;
    const style = { gridTemplateColumns: `repeat(${fills ? "auto-fill" : width}, var(--tile))` };
    return html("div", { class: fills ? "rack fills" : "rack" }, name && html("h3", { title: name }, name),
      rows.map((row) => html("div", { class: shelved ? "shelf named" : "shelf", style, "data-shelf": row.name }, row.places.map(tileOf))));
  }

  function build(devices, labels, plan) {
    tiles.clear();
    const areas = arrange(devices, plan);
    floor.replaceChildren(...areas.map(({ name, racks }) => html("div", { class: "area" },
      areas.length > 1 && html("h2", {}, name || "Other"), racks.map(rackBox))));
    enterAt(tiles.values().next().value);
    grouping.replaceChildren(html("option", { value: "" }, plan.placed ? "By place" : "Group by…"), ...[...labels.keys()].map((name) => html("option", { value: name }, `By ${name}`)));
    grouping.value = labels.has(choice("grouping")) ? choice("grouping") : "";
    grouping.hidden = !labels.size;
  }

  /** The largest tiles with which the map ends on the first screen. A phone scrolls instead. */
  function fit(top) {
    const room = Math.max(innerHeight - top - 24, innerHeight / 2);
    const sizes = SIZES.filter((size) => innerWidth > 720 || size >= LEAST_FOR_A_FINGER);
    const fits = (size) => {
      floor.style.setProperty("--tile", `${size}px`);
      floor.classList.toggle("roomy", size >= NAMED_FROM);
      return floor.offsetHeight <= room && floor.scrollWidth <= floor.clientWidth;
    };
    // Each try lays out every tile, so none is spent on a size whose area alone is too much.
    const possible = sizes.filter((size, index) => !index || tiles.size * size ** 2 <= 0.7 * room * floor.clientWidth);
    possible.findLast(fits);
  }

  function paint(reply, plan, matches) {
    const by = Object.hasOwn(MEASURES, choice("colour")) ? choice("colour") : "headroom";
    const [dark, bright] = MEASURES[by].ends(reply.devices.map((device) => device[by]).filter((value) => value !== null));
    const states = new Set();
    for (const device of reply.devices) {
      const [tile, state] = [tiles.get(device.name), stateOf(device, reply)];
      const share = device[by] === null || state === "silent" ? null : (device[by] - dark) / (bright - dark);
      const tip = describe(device, state, plan);
      const kind = ["machine", state, share === null ? "unknown" : share > 0.6 && "bright", !matches(device) && "aside"].filter(Boolean).join(" ");
      states.add(state);
      tile.style.backgroundColor = share === null ? "" : colour(share);
      const attributes = { class: kind, "data-tip": tip, "aria-label": tip, "data-mark": MARKS[state]?.[0] ?? "", "data-value": MEASURES[by].text(device, 0) };
      for (const [name, value] of Object.entries(attributes)) if (tile.getAttribute(name) !== value) tile.setAttribute(name, value);
    }
    for (const button of buttons) button.setAttribute("aria-pressed", button.value === by);
    key.replaceChildren(...legend(MEASURES[by], [dark, bright], reply.devices, states));
  }

  function draw(reply, labels, matches) {
    const plan = planOf(labels, choice("grouping"));
    const layout = JSON.stringify(plan) + reply.devices.map((device) => device.name + JSON.stringify(device.labels)).sort();
    if (layout !== arranged) build(reply.devices, labels, plan);
    paint(reply, plan, matches);
    const top = Math.round(floor.getBoundingClientRect().top + scrollY);
    const space = [top, floor.clientWidth, innerWidth > 720 && innerHeight].join();
    if (layout !== arranged || space !== fitted) fit(top);
    [arranged, fitted] = [layout, space];
    readFocused();
  }

  return { element, draw };
}
