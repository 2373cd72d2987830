// What the site map can be coloured by. Each scale runs from its dark, harmless end to its bright one.
import { figure, marked } from "./format.js";

const LEAST_INLET_SPAN = 10;
const percent = (share) => figure(share === null ? null : 100 * share, "%");

function inletEnds(values) {
  if (!values.length) return [20, 40];
  const low = Math.floor(Math.min(...values));
  return [low, low + Math.max(2 * Math.ceil((Math.max(...values) - low) / 2), LEAST_INLET_SPAN)];
}

export const MEASURES = {
  headroom: {
    title: "Headroom",
    meaning: "to the nearest limit",
    ends: () => [24, 0],
    tick: (kelvin) => figure(kelvin, "K"),
    text: (device, digits) => marked(device.headroom, "K", device.tightest?.origin, digits),
  },
  inlet: {
    title: "Inlet",
    meaning: "air or coolant going in",
    ends: inletEnds,
    tick: (celsius) => figure(celsius, "°C"),
    text: (device, digits) => marked(device.inlet, "°C", device.inlet_origin, digits),
    estimated: (device) => device.inlet_origin === "estimated",
  },
  cooling: {
    title: "Cooling",
    meaning: "of the worst board, against its model",
    ends: () => [1.2, 0.6],
    tick: percent,
    text: (device) => (device.cooling === null ? "–" : `≈ ${percent(device.cooling)}`),
  },
};
