format: 1
name: avalon-1047
description: AvalonMiner 1047 hashboard, 120 chips
extends: avalon-1246
basis:
  chips: sourced; 120, as the miner reports them
  power: sourced; 2288 W to two boards in one real reply

bottom: {h: 1100}
airflow: {fan_speed: 3000}
sources:
  - {name: chip, power: 9.53}
