// The details of a point, on hover or tap. They stay current while the page is redrawn under them.
import { figure } from "./format.js";

const tip = document.querySelector("#tip");
const ORIGINS = { measured: "measured", derived: "derived from another sensor", estimated: "estimated (± 1 sigma)" };
let pointer = null;

export function describe(point, horizon) {
  const sigma = point.origin === "estimated" ? ` ± ${figure(point.sigma, "K", 1)}` : "";
  const limits = ["warning", "critical"].filter((level) => point[level] !== null);
  return [
    `${point.name}: ${figure(point.temperature, "°C", 1)}${sigma}`,
    ORIGINS[point.origin],
    point.forecast !== null && `in ${horizon} s: ${figure(point.forecast, "°C", 1)}`,
    limits.map((level) => `${level} ${figure(point[level], "°C")}`).join(", "),
  ].filter(Boolean).join("\n");
}

export function refreshTip() {
  const target = pointer && document.elementFromPoint(...pointer);
  const text = target && [target.dataset.tip, target.closest(".plate")?.tipAt(...pointer)].filter(Boolean).join("\n");
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  tip.style.left = `${Math.max(4, Math.min(pointer[0] + 14, innerWidth - tip.offsetWidth - 4))}px`;
  tip.style.top = `${Math.max(4, pointer[1] - tip.offsetHeight - 14)}px`;
}

for (const type of ["pointermove", "pointerdown"]) {
  addEventListener(type, (event) => {
    pointer = [event.clientX, event.clientY];
    refreshTip();
  });
}
addEventListener("scroll", () => {
  pointer = null;
  refreshTip();
});
