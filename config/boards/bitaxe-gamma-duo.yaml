format: 1
name: bitaxe-gamma-duo
description: Bitaxe Gamma Duo, two BM1370
extends: bitaxe-supra
basis:
  size: assumed; a Gamma's board with two chips side by side
  sensor positions: assumed

sources:
  - {name: chip1, at: [22 mm, 69 mm], power: 10}
  - {name: chip2, at: [35 mm, 69 mm], size: [8 mm, 8 mm], power: 10, plane: bottom, resistance: 0.2}
bottom: {h: 260}
sensors: {asic2: chip2}
