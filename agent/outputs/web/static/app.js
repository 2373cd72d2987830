import { choose } from "./choices.js";
import { deviceView } from "./device.js";
import { request } from "./dom.js";
import { fleetView } from "./fleet.js";
import { clock, degrees } from "./format.js";
import { incidentPanel } from "./incidents.js";
import { refreshTip } from "./tip.js";

const PATIENCE_MS = 5000;
const TITLES = { critical: "■ Critical · ", down: "✕ Down · ", warning: "▲ Warning · " };
const [main, lost, live, site] = ["main", "#lost", "#live", "#site"].map((selector) => document.querySelector(selector));
const drawIncidents = incidentPanel(document.querySelector("#incidents"), refresh);
const unit = document.querySelector("#degrees");
let view, timer, lastHeard;
let pressed = false;

function showLost(isLost) {
  document.body.classList.toggle("lost", isLost);
  lost.hidden = !isLost;
  live.textContent = isLost ? "not connected" : `live, ${clock(lastHeard)}`;
  if (!isLost) return;
  const since = lastHeard ? ` since ${clock(lastHeard)}. What you see is old` : "";
  lost.textContent = `No answer from rigtherm${since}, and the machines may be unwatched.`;
  document.title = "✕ No answer · rigtherm";
}

async function ask(path) {
  const response = await request(path, { signal: AbortSignal.timeout(PATIENCE_MS) });
  if (response.status === 404) return null;
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

async function refresh() {
  clearTimeout(timer);
  const asked = view;
  const reply = await ask(asked.path).catch(() => undefined);
  if (asked !== view) return;
  clearTimeout(timer);
  timer = setTimeout(refresh, document.hidden ? 15000 : 1000 * Math.min(Math.max(reply?.interval ?? 2, 1), 5));
  if (reply !== undefined) lastHeard = Date.now();
  showLost(reply === undefined);
  if (reply === null) {
    drawIncidents({ incidents: [], mutes: [] });
    view.missing?.(main);
  }
  // Redrawing between press and release would swallow the click.
  if (!reply || pressed) return;
  drawIncidents(reply);
  const [worst] = view.draw(main, reply);
  site.textContent = reply.name;
  document.title = `${TITLES[worst?.status] ?? ""}${reply.device?.name ?? reply.name} · rigtherm`;
  refreshTip();
}

function route() {
  const name = location.hash.match(/^#\/device\/([\w-]+)$/)?.[1];
  view = name ? deviceView(name) : fleetView();
  refresh();
}

unit.textContent = degrees();
unit.onclick = () => {
  choose("degrees", degrees() === "°C" ? "°F" : "°C");
  unit.textContent = degrees();
  refresh();
};
addEventListener("pointerdown", () => (pressed = true));
for (const type of ["pointerup", "pointercancel", "contextmenu", "blur"]) addEventListener(type, () => (pressed = false));
addEventListener("hashchange", route);
document.addEventListener("visibilitychange", refresh);
route();
