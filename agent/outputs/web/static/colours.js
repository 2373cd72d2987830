// Lightness rises all the way from dark violet to pale yellow, so the order holds without colour vision.
const STOPS = [[22, 16, 60], [84, 22, 110], [148, 40, 102], [208, 70, 70], [243, 122, 28], [249, 190, 45], [252, 250, 170]];

export function rgb(share) {
  const at = Math.min(Math.max(share, 0), 1) * (STOPS.length - 1);
  const low = Math.min(Math.floor(at), STOPS.length - 2);
  return STOPS[low].map((value, channel) => Math.round(value + (STOPS[low + 1][channel] - value) * (at - low)));
}

export const colour = (share) => `rgb(${rgb(share)})`;
export const gradient = `linear-gradient(90deg, ${STOPS.map((stop) => `rgb(${stop})`)})`;
