format: 1
name: antminer-s21-hyd
description: Antminer S21 Hyd. hashboard, 216 chips on a water-cooled plate
extends: hydro
basis:
  chips: sourced; 216 in 18 domains of 12, from Bitmain's topology file
  chain order: sourced; a snake, one column for each domain, from that file
  power: assumed; a recalled rating of 5360 W, less 9 % for the supply
  mount resistance: assumed; the rise of the S21 XP Hyd. at this power

sources:
  - {name: chip, size: [7.5 mm, 7.5 mm], power: 7.53, resistance: 0.31, array: {columns: 18, rows: 12}}
probes: [{name: pcb, remove: true}]
