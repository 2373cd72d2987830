format: 1
name: antminer-s21-plus-hyd
description: Antminer S21+ Hyd. hashboard, 95 chips on a water-cooled plate
extends: hydro
basis:
  chips: sourced; 95 in 19 domains of 5, from Bitmain's topology file
  chain order: sourced; a snake, one column for each domain, from that file
  power: assumed; a recalled rating of 5370 W, less 9 % for the supply
  mount resistance: assumed; the rise of the S21 XP Hyd. at this power

sources:
  - {name: chip, size: [11.5 mm, 11.5 mm], power: 17.15, resistance: 0.14, array: {columns: 19, rows: 5}}
probes: [{name: pcb, remove: true}]
