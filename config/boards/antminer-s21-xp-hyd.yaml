format: 1
name: antminer-s21-xp-hyd
description: Antminer S21 XP Hyd. hashboard, 160 chips on a water-cooled plate
extends: hydro
basis:
  chips: sourced; 160 in 20 domains of 8, from Bitmain's topology file
  chain order: sourced; a snake, one column for each domain, from that file
  power: assumed; a recalled rating of 5676 W, less 9 % for the supply

sources:
  - {name: chip, array: {columns: 20, rows: 8}}
probes: [{name: pcb, remove: true}]
