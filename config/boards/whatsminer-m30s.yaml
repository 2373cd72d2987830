format: 1
name: whatsminer-m30s
description: Whatsminer M30S V10 hashboard, 148 chips; other variants are resized
extends: whatsminer
basis:
  chips: sourced; 148 in 37 domains of 4 (HashSource/whatsminer_chip_map)
  power: sourced; 3400 W typical of real replies, less an assumed 9 % for the supply and fans

sources:
  - {name: chip, power: 7.0, array: {columns: 19, rows: 8, count: 148}}
