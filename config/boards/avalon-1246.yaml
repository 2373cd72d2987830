format: 1
name: avalon-1246
description: AvalonMiner 1246 hashboard, 120 A3201 chips
extends: hashboard
basis:
  chips: sourced; 120, as the miner reports them
  power: sourced; 3189 W to three boards in one real reply
  cooling: fitted to the die temperatures of that reply
  chain order: assumed; it starts at the exhaust, where that reply's dies are warmer

bottom: {h: 1060}
airflow: {direction: -x, flow: 200 cfm, fan_speed: 5350}
sources:
  - {name: chip, power: 8.86, array: {columns: 20}}
probes: []
