import { html, quiet } from "./dom.js";
import { activity, badge, byUrgency, clock, figure, marked, message, place, staleness, timeToLimit } from "./format.js";
import { historyCard } from "./history.js";
import { fieldsOf } from "./fields.js";
import { boardMaps } from "./heatmap.js";

const tile = (title, value, note) => html("div", { class: "card" }, quiet(title), html("b", {}, value), quiet(note));

const notice = (alert) => html("p", { class: `card alert ${alert.severity}` }, message(alert));

function tiles(device) {
  const fans = Object.values(device.fans);
  return html("div", { class: "tiles" },
    tile("Hottest", marked(device.hottest.temperature, "°C", device.hottest.origin, 1), place(device.hottest)),
    tile("Headroom", marked(device.headroom, "K", device.tightest?.origin, 1), place(device.tightest)),
    tile("Time to limit", ...timeToLimit(device)),
    tile("Power", marked(device.power, "W", device.power_origin), device.power_origin ?? ""),
    fans.length > 0 && tile("Slowest fan", figure(Math.min(...fans), "rpm"), fans.map((rpm) => rpm.toFixed(0)).join(" · ")));
}

function stopCard(stops) {
  const rows = stops.map((stop) => html("div", { class: "line" },
    html("b", {}, figure(stop.temperature, "°C")),
    html("span", {}, `${stop.parts.join(", ")} sensors${stop.slows_at === null ? "" : `; slows at ${figure(stop.slows_at, "°C")}`}`),
    quiet(stop.source)));
  return html("section", { class: "card stack stops" }, html("h2", {}, "Stops for heat at"), rows);
}

function alertLog(events) {
  const rows = events.map((event) => html("div", { class: "event" },
    html("span", { class: "quiet", title: event.time }, clock(event.time)),
    event.state === "resolved" ? badge("ok", "✓ Resolved") : badge(event.severity),
    html("span", {}, message(event))));
  return html("section", { class: "card stack log" }, html("h2", {}, "Alert log"),
    rows.length ? rows : quiet("No alert since the daemon started."));
}

export function deviceView(name) {
  const history = historyCard(name);
  const maps = boardMaps(fieldsOf(name));
  return {
    path: `api/devices/${encodeURIComponent(name)}`,
    missing: (main) => main.replaceChildren(html("p", { class: "card" }, `No device is named ${name}.`)),
    draw(main, reply) {
      const { device, boards, horizon } = reply;
      const age = staleness(device, reply);
      const [worst, ...further] = byUrgency(device.alerts);
      const parts = [
        html("div", { class: "line" }, html("h1", {}, device.name), badge(device.status),
          quiet([activity(device), device.model, device.firmware, age].filter(Boolean).join(" · "))),
        device.error && !worst && html("p", { class: "card alert down" }, device.error),
        worst && notice(worst),
        html("div", { class: `stack ${age ? "old" : ""}` }, tiles(device), device.stops.length > 0 && stopCard(device.stops), maps(boards, horizon)),
        ...further.map(notice),
        history(reply, main.clientWidth - 62),
        alertLog(reply.events),
      ];
      main.replaceChildren(...parts.filter(Boolean));
      return [device];
    },
  };
}
