format: 1
name: avalon-1066
description: AvalonMiner 1066 hashboard, 114 chips
extends: hashboard
basis:
  chips: sourced; 114, as the miner reports them
  power: sourced; 2834 W to three boards in the reply in Canaan's manual
  chain order: sourced; lanes of 18 and 20 columns on 6 rows (the display of DearGrin/all_miner_monitor)
  air direction: assumed from the dies of one machine; across the rows, from row 6
  cooling: fitted to the dies of one machine, starting from those of three models
  mount resistance: fitted with the cooling
  spread: fitted to the dies of three machines, a 1047, a 1066 and a 1246

airflow:
  direction: -y
  fan_speed: 4000
  flow: 132 cfm
  across: [1.13, 0.99, 0.91, 0.87, 0.89, 0.94, 1.05, 1.23]
calibrated:
  power: [945, 945]
sources:
- name: chip
  power: 8.29
  at: [7.5 mm, 17 mm]
  array:
    to: [292.5 mm, 183 mm]
    columns: 20
    lanes: null
    path:
    - rows: [4, 6]
      columns: [3, 20]
    - rows: [3, 1]
      columns: [20, 1]
  resistance: 0.79
probes: []
bottom: {h: 904}
spread: {cooling: 29.5 %, mounting: 24.4 %, field: 7.1 %, scatter: 5.6 %}
