// The fields of one device's boards: fetched while its view is drawn, and read at any place.
import { request } from "./dom.js";
const PATIENCE_MS = 30000;
const OLD_MS = 20000;

/** `fetch` asks for a board's field unless it is on its way, and `get` gives the last reply or `{error}`. */
export function fieldsOf(name) {
  const [replies, waiting] = [new Map(), new Set()];
  return {
    get(id, view) {
      const kept = replies.get(`${view} ${id}`);
      return kept && Date.now() - kept.time < OLD_MS ? kept.reply : undefined;
    },
    async fetch(id, view) {
      const key = `${view} ${id}`;
      if (waiting.has(key) || document.hidden) return false;
      waiting.add(key);
      const path = `api/devices/${encodeURIComponent(name)}/field?${new URLSearchParams({ board: id, view })}`;
      const reply = await request(path, { signal: AbortSignal.timeout(PATIENCE_MS) })
        .then((response) => response.json())
        .catch(() => ({ error: "The field did not arrive." }));
      waiting.delete(key);
      replies.set(key, { reply, time: Date.now() });
      return true;
    },
  };
}

/** The line before a place, and the share of the way to the next. The lines are not evenly spaced. */
export function between(lines, place) {
  const after = lines.findIndex((line) => line > place);
  const index = after < 0 ? lines.length - 2 : Math.max(after - 1, 0);
  return [index, Math.min(Math.max((place - lines[index]) / (lines[index + 1] - lines[index]), 0), 1)];
}

/** °C at a place that `between` gave for x and for y. NaN in a cut-out. */
export function valueAt({ temperature }, [column, right], [row, up]) {
  const along = (values) => (values[column] ?? NaN) * (1 - right) + (values[column + 1] ?? NaN) * right;
  return along(temperature[row]) * (1 - up) + along(temperature[row + 1]) * up;
}
