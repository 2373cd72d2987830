format: 1
name: whatsminer-m50s
description: Whatsminer M50S VH55 hashboard, 135 chips
extends: whatsminer
basis:
  chips: sourced; 135 in 45 domains of 3, as the miner reports them
  power: assumed; 3300 W at the wall

sources:
  - {name: chip, power: 7.4, array: {columns: 23, count: 135}}
