format: 1
name: whatsminer-m50
description: Whatsminer M50 VH30 hashboard, 117 chips; other variants are resized
extends: whatsminer
basis:
  chips: sourced; 117 in 39 domains of 3 (HashSource/whatsminer_chip_map)
  power: assumed; 3300 W at the wall

sources:
  - {name: chip, power: 8.6, array: {columns: 20, count: 117}}
