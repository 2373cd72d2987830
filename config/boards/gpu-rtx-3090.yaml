format: 1
name: gpu-rtx-3090
description: GeForce RTX 3090, with half its memory on the back
extends: gpu-gddr6x
basis:
  power: sourced; 350 W, and 24 memory chips, 12 of them on the back (press figures)
  memory rail: assumed up to 30 % load; while mining, fitted to reports of four GDDR6X cards, none of them an RTX 3090

top: {h: 40}
sources:
  - {name: core, power: 225}
  - {name: memory, at: [118 mm, 50 mm], size: [14 mm, 56 mm], power: 24, plane: top, resistance: 0.5}
  - {name: memory_back, at: [62 mm, 50 mm], size: [14 mm, 56 mm], power: 21, plane: top, part: memory}
  - {name: memory_left, power: 22}
  - {name: memory_upper, power: 23}
memory_rail:
  spread: 0.84
  by_load:
    - {load: 0, share: 20 %, gain: 0.4}
    - {load: 30 %, share: 27 %, gain: 0.4}
    - {load: 80 %, share: 33 %, gain: 1.39}
