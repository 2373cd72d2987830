// The list of devices, which can be sorted by any column.
import { html, keepingFocus, quiet } from "./dom.js";
import { activity, badge, byUrgency, deviceLink, marked, message, place, staleness, timeToLimit } from "./format.js";
import { MEASURES } from "./measures.js";
import { natural } from "./places.js";

const AT_ONCE = 100;
const negated = (value) => (value === null ? null : -value);

// `rank` puts the worst first. The daemon's own order is by status.
const COLUMNS = [
  { title: "Status" },
  { title: "Device", rank: (device) => device.name },
  { title: "Hottest", falls: true, rank: (device) => negated(device.hottest.temperature), cell: ({ hottest }) => [marked(hottest.temperature, "°C", hottest.origin, 1), place(hottest)] },
  { title: "Headroom", rank: (device) => device.headroom, cell: (device) => [MEASURES.headroom.text(device, 1), place(device.tightest)] },
  { title: "Time to limit", rank: (device) => device.time_to_warning ?? device.time_to_critical, cell: timeToLimit },
  { title: "Inlet", falls: true, rank: (device) => negated(device.inlet), cell: (device) => [MEASURES.inlet.text(device, 1), device.inlet_origin] },
  { title: "Cooling", rank: (device) => device.cooling, cell: (device) => [MEASURES.cooling.text(device)] },
  { title: "Power", falls: true, rank: (device) => negated(device.power), cell: (device) => [marked(device.power, "W", device.power_origin), device.power_origin] },
];

function row(device, reply) {
  const age = staleness(device, reply);
  const cells = COLUMNS.filter((column) => column.cell).map(({ title, cell }) => {
    const [text, detail] = cell(device);
    return html("span", { "data-label": title, class: age ? "old" : "", title: detail ?? "" }, text, quiet(detail ?? ""));
  });
  const [worst] = byUrgency(device.alerts);
  const note = worst ? message(worst) + (device.alerts.length > 1 ? ` (+${device.alerts.length - 1} more)` : "") : device.error;
  return html("a", { class: `row ${device.status}`, href: deviceLink(device.name) },
    badge(device.status),
    html("span", {}, html("b", {}, device.name), " ", quiet([device.model, activity(device), age].filter(Boolean).join(" · "))),
    cells,
    note && html("span", { class: "note" }, note));
}

/** What is unknown comes last in either direction. */
function sorted(devices, { rank }, sign) {
  if (!rank) return sign > 0 ? devices : [...devices].reverse();
  const compare = (a, b) => (a === null) - (b === null) || sign * (typeof a === "string" ? natural(a, b) : a - b);
  return [...devices].sort((a, b) => compare(rank(a), rank(b)));
}

export function deviceList(redraw) {
  let [most, by, sign] = [AT_ONCE, COLUMNS[0], 1];
  const heads = COLUMNS.map((column) => html("button", { onclick: () => { [by, sign] = [column, column === by ? -sign : 1]; redraw(); } }));
  const rows = html("div");
  const more = html("button", { onclick: () => { most += AT_ONCE; redraw(); } });
  const table = html("div", { class: "card fleet" }, html("div", { class: "row", role: "group", "aria-label": "Sort by" }, heads), rows);

  function draw(devices, reply, dense) {
    table.classList.toggle("dense", dense);
    COLUMNS.forEach((column, index) => {
      heads[index].textContent = column.title + (column !== by ? "" : sign > 0 === Boolean(column.falls) ? " ↓" : " ↑");
      heads[index].setAttribute("aria-pressed", column === by);
    });
    const some = sorted(devices, by, sign).slice(0, most).map((device) => row(device, reply));
    keepingFocus(rows, some.length ? some : [html("p", { class: "none quiet" }, "No device matches.")]);
    more.hidden = devices.length <= most;
    more.textContent = `Show more (${devices.length - most} left)`;
  }

  return { element: html("div", { class: "stack" }, table, more), draw };
}
