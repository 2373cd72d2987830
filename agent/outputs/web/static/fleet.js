import { html, quiet } from "./dom.js";
import { activity, badge, byUrgency, figure, marked, message, place, staleness, timeToLimit } from "./format.js";

const AT_ONCE = 100;
const FULL_BAR_KELVIN = 40;
const COLUMNS = ["Status", "Device", "Hottest", "Headroom", "Time to limit", "Power"];

function row(device, reply) {
  const age = staleness(device, reply);
  const cell = (column, ...content) => html("span", { "data-label": COLUMNS[column], class: age ? "old" : "" }, ...content);
  const share = Math.min(Math.max(device.headroom / FULL_BAR_KELVIN, 0), 1);
  const [time, timeNote] = timeToLimit(device);
  const [worst] = byUrgency(device.alerts);
  const note = worst ? message(worst) + (device.alerts.length > 1 ? ` (+${device.alerts.length - 1} more)` : "") : device.error;
  return html("a", { class: `row ${device.status}`, href: `#/device/${encodeURIComponent(device.name)}` },
    badge(device.status),
    html("span", {}, html("b", {}, device.name), quiet([device.model, activity(device), age].filter(Boolean).join(" · "))),
    cell(2, marked(device.hottest.temperature, "°C", device.hottest.origin, 1), quiet(place(device.hottest))),
    cell(3, figure(device.headroom, "K", 1), quiet(place(device.tightest)), html("span", { class: "bar" }, html("i", { style: { width: `${100 * share}%` } }))),
    cell(4, time, quiet(timeNote)),
    cell(5, marked(device.power, "W", device.power_origin), quiet(device.power_origin ?? "")),
    note && html("span", { class: "note" }, note));
}

export function fleetView() {
  let shown = AT_ONCE;
  let latest;
  const counts = html("div", { class: "line" });
  const filter = html("input", { class: "end", type: "search", placeholder: "Filter", "aria-label": "Filter by name or model", oninput: drawRows });
  const rows = html("div", { class: "card fleet" });
  const more = html("button", { onclick: () => { shown += AT_ONCE; drawRows(); } });

  function drawRows() {
    const wanted = filter.value.trim().toLowerCase();
    const devices = latest.devices.filter((device) => `${device.name} ${device.model}`.toLowerCase().includes(wanted));
    const focused = rows.contains(document.activeElement) && document.activeElement.href;
    rows.replaceChildren(html("div", { class: "row" }, COLUMNS.map(quiet)), ...devices.slice(0, shown).map((device) => row(device, latest)));
    if (focused) [...rows.children].find((each) => each.href === focused)?.focus({ preventScroll: true });
    more.hidden = devices.length <= shown;
    more.textContent = `Show more (${devices.length - shown} left)`;
  }

  return {
    path: "api/devices",
    draw(main, reply) {
      latest = reply;
      const { devices } = reply;
      const watts = devices.reduce((sum, device) => sum + device.power, 0);
      const origin = devices.some((device) => device.power_origin === "estimated") ? "estimated" : "measured";
      counts.replaceChildren(
        html("h1", {}, `${devices.length} device${devices.length === 1 ? "" : "s"}`),
        ...Object.entries({ critical: "critical", down: "down", warning: "warning", ok: "OK" }).flatMap(([status, word]) => {
          const count = devices.filter((device) => device.status === status).length;
          return count ? [badge(status, `${count} ${word}`)] : [];
        }),
        ...["idle", "stopped"].flatMap((doing) => {
          const some = devices.filter((device) => device.activity === doing);
          return some.length ? [quiet(`${some.length} ${activity(some[0])}`)] : [];
        }),
        quiet(watts ? marked(watts / 1000, "kW", origin, 2) : ""));
      if (!main.contains(rows)) main.replaceChildren(html("div", { class: "line" }, counts, filter), rows, more);
      drawRows();
      return devices;
    },
  };
}
