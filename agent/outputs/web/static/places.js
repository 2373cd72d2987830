// Where each machine stands on the map, from its labels: areas hold racks, which hold rows of places.

// Outermost first.
const AREAS = ["region", "site", "farm", "location", "building", "floor", "hall", "room", "zone", "area", "container", "pod", "box", "aisle", "row"];
const RACKS = ["rack", "cabinet", "tank", "frame", "stand"];
const SHELVES = ["shelf", "level", "tier", "layer", "u"];
const POSITIONS = ["position", "pos", "slot", "place", "spot", "column", "col", "bay"];
const WIDEST_PACKED = 40;
const LONGEST_GAP = 24;

export const natural = new Intl.Collator([], { numeric: true }).compare;

export const labelOf = (device, name) => (name && Object.hasOwn(device.labels, name) ? device.labels[name] : "");

/** Each label's name with its values, both in natural order. */
export function labelsOf(devices) {
  const found = new Map();
  for (const device of devices) {
    for (const [name, value] of Object.entries(device.labels)) found.set(name, (found.get(name) ?? new Set()).add(value));
  }
  return new Map([...found.keys()].sort(natural).map((name) => [name, [...found.get(name)].sort(natural)]));
}

const stem = (name) => name.toLowerCase().replace(/_?(id|no|nr|num|number|name)$/, "").replace(/^.*_/, "");

/** Which labels play which part. `grouping` is a label that the viewer chose for the areas. */
export function planOf(labels, grouping) {
  const named = (words) => words.flatMap((word) => [...labels.keys()].filter((name) => stem(name) === word));
  const [[rack], [position]] = [named(RACKS), named(POSITIONS)];
  // A row is a shelf where there is no other, unless it is a row of racks.
  const [shelf] = named(position ? [...SHELVES, "row"] : SHELVES);
  let areas = named(AREAS).filter((name) => name !== shelf && labels.get(name).length > 1);
  const placed = Boolean(areas.length || rack || shelf || position);
  if (labels.has(grouping)) areas = [grouping];
  else if (!placed) {
    const fewest = [...labels].filter(([, values]) => values.length > 1 && values.length <= 12).sort((a, b) => a[1].length - b[1].length);
    areas = fewest.slice(0, 1).map(([name]) => name);
  }
  return { areas, rack, shelf, position, placed };
}

/** Pairs of a key and its devices, in natural order, with the empty key last. */
function groups(devices, keyOf) {
  const found = new Map();
  for (const device of devices) {
    const key = keyOf(device);
    if (!found.has(key)) found.set(key, []);
    found.get(key).push(device);
  }
  return [...found].sort(([a], [b]) => !a - !b || natural(a, b));
}

/** The index of each value along a rack. Numbers, also those like P07, keep their gaps. */
function axis(values) {
  const sorted = [...new Set(values)].filter(Boolean).sort(natural);
  const numbered = sorted.map((value) => value.match(/^(\D*)(\d+)$/));
  if (!numbered.every((match) => match && match[1] === numbered[0][1])) return new Map(sorted.map((value, index) => [value, index]));
  const numbers = numbered.map((match) => Number(match[2]));
  // Numbers that run on from the rack before leave no gap at the start.
  let index = numbers[0] > 0 && numbers[0] <= Math.max(numbers.length, 2) ? numbers[0] - 1 : 0;
  return new Map(sorted.map((value, at) => {
    const step = at ? numbers[at] - numbers[at - 1] : 0;
    return [value, (index += step > LONGEST_GAP ? 2 : step)];
  }));
}

/** Those without a position, or whose position is taken, go after the rest. */
function rowOf(devices, position, columns) {
  const places = Array(Math.max(-1, ...columns.values()) + 1).fill(null);
  for (const device of devices) {
    const column = columns.get(labelOf(device, position));
    if (places[column] === null) places[column] = device;
    else places.push(device);
  }
  return places;
}

function rackOf(devices, { shelf, position }) {
  const positions = (some) => some.map((device) => labelOf(device, position));
  const shelves = groups(devices, (device) => labelOf(device, shelf));
  const [levels, columns] = [axis(shelves.map(([name]) => name)), axis(positions(devices))];
  const runOn = columns.size === devices.length && devices.length > 2 * shelves.length;
  const rows = [];
  for (const [name, some] of shelves) {
    while (rows.length < levels.get(name)) rows.push({ name: "", places: [] });
    const own = name || shelves.length === 1 ? columns : new Map();
    rows.push({ name, places: rowOf(some, position, runOn ? axis(positions(some)) : own) });
  }
  const widest = Math.max(1, ...rows.filter((row) => row.name).map((row) => row.places.length));
  const packed = Math.min(devices.length > 10 ? Math.ceil(Math.sqrt(2 * devices.length)) : 10, WIDEST_PACKED, rows.at(-1).places.length);
  return { rows, shelved: levels.size > 0, width: levels.size ? widest : packed };
}

/** Areas of racks of rows. A place is a device, or null for a gap. */
export function arrange(devices, plan) {
  const title = (device, names) => names.filter((name) => labelOf(device, name)).map((name) => `${name} ${labelOf(device, name)}`).join(" · ");
  const byName = [...devices].sort((a, b) => natural(a.name, b.name));
  return groups(byName, (device) => title(device, plan.areas)).map(([name, inArea]) => ({
    name,
    racks: groups(inArea, (device) => title(device, [plan.rack])).map(([rack, some]) => ({ name: rack, ...rackOf(some, plan) })),
  }));
}
