format: 1
name: gpu-rtx-3090
description: GeForce RTX 3090, with half its memory on the back
extends: gpu
basis:
  power: sourced; 350 W, and 24 memory chips, 12 of them on the back (press figures)
  limits: sourced; miners report that the memory throttles at 110 °C
  memory rail: assumed; the back is 45 to 60 K over the core while mining, as owners report

top: {h: 40}
sources:
  - {name: core, power: 225}
  - {name: memory, at: [118 mm, 50 mm], size: [14 mm, 56 mm], power: 24, plane: top, resistance: 0.15}
  - {name: memory_back, at: [62 mm, 50 mm], size: [14 mm, 56 mm], power: 21, plane: top, part: memory}
  - {name: memory_left, power: 22}
  - {name: memory_upper, power: 23}
memory_rail:
  most: 150 W
  by_load:
    - {load: 0, share: 20 %}
    - {load: 30 %, share: 27 %}
    - {load: 100 %, share: 50 %, gain: 2}
limits:
  memory: {warning: 102, critical: 110}
