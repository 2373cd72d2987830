// What the viewer chose, kept by the browser. Where it refuses storage, as in some frames, a choice lasts until a reload.
const chosen = new Map();

export function choice(name) {
  if (!chosen.has(name)) {
    try {
      chosen.set(name, localStorage.getItem(`rigtherm.${name}`));
    } catch {
      chosen.set(name, null);
    }
  }
  return chosen.get(name);
}

export function choose(name, value) {
  chosen.set(name, value);
  try {
    localStorage.setItem(`rigtherm.${name}`, value);
  } catch {
    // See above.
  }
}
