// Incidents and mutes, above whichever view is open, with the buttons that change them.
import { html, quiet, request } from "./dom.js";
import { badge, duration, sentence } from "./format.js";

const AT_FIRST = 3;
const DEVICES_NAMED = 6;
const TIMES = { "30 min": 1800, "2 h": 7200, "8 h": 28800, "1 day": 86400, "7 days": 604800 };

// Dashboards may show the page in a frame, but there another site could steer a click onto a button.
const FRAMED = window.top !== window.self;

const button = (text, onclick) => html("button", { onclick }, text);

const action = (text, onclick) => (FRAMED ? "" : button(text, onclick));

const named = (devices) =>
  devices.slice(0, DEVICES_NAMED).join(", ") + (devices.length > DEVICES_NAMED ? ` and ${devices.length - DEVICES_NAMED} more` : "");

const when = (unix) => new Date(1000 * unix).toLocaleString([], { month: "short", day: "numeric", hour: "2-digit", minute: "2-digit", hourCycle: "h23" });

function scope({ devices, labels, kinds }) {
  const pairs = Object.entries(labels).map((pair) => pair.join("=")).join(", ");
  return [kinds.length && `${kinds.join(", ")} on`, named(devices) || "every device", pairs && `with ${pairs}`].filter(Boolean).join(" ");
}

/** Gives the daemon's reason for a refusal, else "". */
async function post(action, body) {
  try {
    const response = await request(`api/${action}`, {
      method: "POST",
      headers: { "Content-Type": "application/json", "Rigtherm-Page": location.host },
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(5000),
    });
    if (response.ok) return "";
    return (await response.json().catch(() => ({}))).error ?? `Refused with HTTP status ${response.status}.`;
  } catch {
    return "No answer from rigtherm. Try again.";
  }
}

/** Fills `section`, and gives the function that draws a reply of the API. `refresh` asks for a new one. */
export function incidentPanel(section, refresh) {
  const cards = html("div", { class: "stack" });
  const refusal = html("p", { class: "card alert critical", role: "alert", hidden: "" });
  const dialog = html("dialog", { class: "card", "aria-label": "Mute" });
  let expanded = false;
  let drawn;
  section.append(refusal, cards, dialog);
  addEventListener("hashchange", () => (refusal.hidden = true));

  async function act(action, body) {
    dialog.close();
    refusal.textContent = await post(action, body);
    refusal.hidden = !refusal.textContent;
    refresh();
  }

  function askHowLong(devices) {
    const note = html("input", { maxlength: 200, placeholder: "Note: who, or why", "aria-label": "Note" });
    dialog.replaceChildren(html("div", { class: "stack" },
      html("h2", {}, `Mute ${named(devices)}`),
      quiet("Heat alerts still sound."),
      note,
      html("div", { class: "line" }, Object.entries(TIMES).map(([text, seconds]) => button(text, () => act("mute", { devices, seconds, note: note.value })))),
      button("Cancel", () => dialog.close())));
    dialog.showModal();
  }

  const incidentCard = (incident) => html("div", { class: `card alert line incident ${incident.severity}` },
    badge(incident.severity),
    html("p", {}, sentence(incident.message), " ", quiet(`since ${when(Date.parse(incident.since) / 1000)}`)),
    incident.acknowledged ? quiet("✓ Acknowledged") : action("Acknowledge", () => act("acknowledge", { id: incident.id })),
    action("Mute…", () => askHowLong(incident.devices)));

  const muteCard = ({ devices, labels, kinds, until, note }, { now, device }) => html("div", { class: "card alert line mute down" },
    badge("down", "Muted"),
    html("p", {}, `${scope({ devices, labels, kinds })}, until ${when(until)} `, quiet(`${duration(Math.max(until - now, 0))} left`), note && html("bdi", {}, note)),
    // In a device's view, the others of a list stay muted.
    action("Unmute", () => act("unmute", { devices: device && devices.length ? [device.name] : devices, labels, kinds })));

  return function draw(reply) {
    const { incidents, mutes, device } = reply;
    const [someIncidents, someMutes] = [incidents, mutes].map((all) => (expanded ? all : all.slice(0, AT_FIRST)));
    const more = incidents.length + mutes.length - someIncidents.length - someMutes.length;
    const parts = [
      ...someIncidents.map(incidentCard),
      ...someMutes.map((mute) => muteCard(mute, reply)),
      more > 0 && button(`Show ${more} more`, () => { expanded = true; draw(reply); }),
      device && !incidents.length && !FRAMED && html("div", { class: "end" }, action("Mute…", () => askHowLong([device.name]))),
    ].filter(Boolean);
    // Redrawing what has not changed would take the keyboard's focus.
    const content = JSON.stringify([device?.name, incidents, mutes, parts.map((part) => part.textContent)]);
    if (content !== drawn) cards.replaceChildren(...parts);
    drawn = content;
    section.hidden = !parts.length && refusal.hidden && !dialog.open;
  };
}
