// The first view: the counts, what to look at, the map and the list, under one set of filters.
import { html, keepingFocus, quiet } from "./dom.js";
import { activity, badge, deviceLink, figure, marked, sentence } from "./format.js";
import { deviceList } from "./list.js";
import { labelOf, labelsOf, planOf } from "./places.js";
import { siteMap } from "./sitemap.js";

// Up to this many devices, the list alone says it all.
const FEW = 8;
const ATTENTION_AT_FIRST = 3;

// Kept while a device's view is open, to come back to.
const wanted = { text: "", labels: new Map() };

/** An estimate is good for three digits at most. */
function totalPower(devices) {
  const watts = devices.reduce((sum, device) => sum + device.power, 0);
  if (!watts) return "";
  const estimated = devices.some((device) => device.power_origin === "estimated");
  if (watts < 1000) return marked(watts, "W", estimated ? "estimated" : "measured");
  const kilowatts = watts / 1000;
  if (!estimated) return figure(kilowatts, "kW", kilowatts < 100 ? 2 : 0);
  const rounded = Number(kilowatts.toPrecision(3));
  return marked(rounded, "kW", "estimated", rounded < 10 ? 2 : rounded < 100 ? 1 : 0);
}

function summary(devices) {
  return [
    html("h1", {}, `${devices.length} device${devices.length === 1 ? "" : "s"}`),
    ...Object.entries({ critical: "critical", down: "down", warning: "warning", ok: "OK" }).flatMap(([status, word]) => {
      const count = devices.filter((device) => device.status === status).length;
      return count ? [badge(status, `${count} ${word}`)] : [];
    }),
    ...["idle", "stopped"].flatMap((doing) => {
      const some = devices.filter((device) => device.activity === doing);
      return some.length ? [quiet(`${some.length} ${activity(some[0])}`)] : [];
    }),
    quiet(totalPower(devices)),
  ];
}

function filterBar(redraw) {
  const search = html("input", { type: "search", value: wanted.text, placeholder: "Filter", "aria-label": "Filter by name, model or label",
    oninput: () => { wanted.text = search.value; redraw(); } });
  const menus = html("span", { class: "menus" });
  let drawn;

  function menu([name, values]) {
    const onchange = () => { wanted.labels.set(name, select.value); redraw(); };
    const select = html("select", { "aria-label": `Filter by ${name}`, onchange },
      html("option", { value: "" }, `Any ${name}`), values.map((value) => html("option", { value }, `${name} ${value}`)));
    select.value = wanted.labels.get(name) ?? "";
    return select;
  }

  function draw(labels) {
    for (const [name, value] of wanted.labels) if (!labels.get(name)?.includes(value)) wanted.labels.delete(name);
    const content = JSON.stringify([...labels]);
    if (content !== drawn) menus.replaceChildren(...[...labels].map(menu));
    drawn = content;
  }

  return { element: html("div", { class: "line end filters" }, menus, search), draw };
}

function matches(device) {
  const text = wanted.text.trim().toLowerCase();
  return [...wanted.labels].every(([name, value]) => labelOf(device, name) === value)
    && (!text || [device.name, device.model, ...Object.values(device.labels)].join(" ").toLowerCase().includes(text));
}

function attentionCard(redraw) {
  let expanded = false;
  const items = html("ol");
  const more = html("button", { class: "end", onclick: () => { expanded = !expanded; redraw(); } });
  const element = html("section", { class: "card attention" }, html("div", { class: "line" }, html("h2", {}, "What to look at today"), more), items);

  function draw(ranked) {
    element.hidden = !ranked.length;
    more.hidden = ranked.length <= ATTENTION_AT_FIRST;
    more.textContent = expanded ? "Show fewer" : `Show all ${ranked.length}`;
    keepingFocus(items, ranked.slice(0, expanded ? undefined : ATTENTION_AT_FIRST).map(({ device, message }) =>
      html("li", {}, html("a", { href: deviceLink(device) }, html("b", {}, device), " ", sentence(message)))));
  }

  return { element, draw };
}

export function fleetView() {
  let latest;
  const counts = html("div", { class: "line" });
  const [filters, attention, map, list] = [filterBar, attentionCard, siteMap, deviceList].map((part) => part(redraw));

  function redraw() {
    const { devices } = latest;
    const [labels, many] = [labelsOf(devices), devices.length > FEW];
    counts.replaceChildren(...summary(devices));
    filters.element.hidden = !many && !labels.size && !wanted.text;
    filters.draw(labels);
    const matching = devices.filter(matches);
    const names = new Set(matching.map((device) => device.name));
    attention.draw(latest.attention.filter((each) => names.has(each.device)));
    map.element.hidden = !many && !(devices.length > 1 && planOf(labels).placed);
    if (!map.element.hidden) map.draw(latest, labels, (device) => names.has(device.name));
    list.draw(matching, latest, many);
  }

  return {
    path: "api/devices",
    draw(main, reply) {
      latest = reply;
      if (!main.contains(counts)) main.replaceChildren(html("div", { class: "line" }, counts, filters.element), attention.element, map.element, list.element);
      redraw();
      return reply.devices;
    },
  };
}
