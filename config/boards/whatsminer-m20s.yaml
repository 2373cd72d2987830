format: 1
name: whatsminer-m20s
description: Whatsminer M20S hashboard, 105 chips
extends: whatsminer
basis:
  chips: sourced; 105 in 35 domains of 3, as the miner reports them
  power: sourced; 3019 W DC in a real reply

sources:
  - {name: chip, power: 9.6, array: {columns: 18, count: 105}}
