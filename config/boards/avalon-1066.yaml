format: 1
name: avalon-1066
description: AvalonMiner 1066 hashboard, 114 chips
extends: avalon-1246
basis:
  chips: sourced; 114, as the miner reports them
  power: sourced; 2834 W to three boards in the reply in Canaan's manual
  chain order: assumed; it starts at the intake, where that reply's dies are cooler

bottom: {h: 700}
airflow: {direction: +x, fan_speed: 3600}
sources:
  - {name: chip, power: 8.29, array: {columns: 19}}
