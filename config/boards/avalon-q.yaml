format: 1
name: avalon-q
description: Avalon Q hashboard, 160 A3197S chips
extends: hashboard
basis:
  chips: sourced; 160, as the miner reports them
  power: assumed; 1670 W at the wall

bottom: {h: 1000, capacity: 2500 J/K}
airflow: {flow: 200 cfm, fan_speed: 2000}
sources:
  - {name: chip, power: 9.5, array: {columns: 20, rows: 8, lanes: 4}}
probes:
  - {name: pcb_in2, remove: true}
  - {name: pcb_out2, remove: true}
  - {name: pcb, remove: true}
