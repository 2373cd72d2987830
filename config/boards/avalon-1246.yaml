format: 1
name: avalon-1246
description: AvalonMiner 1246 hashboard, 120 A3201 chips
extends: hashboard
basis:
  chips: sourced; 120, as the miner reports them
  power: sourced; 3189 W to three boards in one real reply
  chain order: sourced; two lanes on 6 rows of 20 (a repair tester's map in AntonWebwo/Canaan-Avalon)
  air direction: assumed from the dies of one machine; across the rows, from row 6
  cooling: fitted to the dies of one machine, starting from those of three models
  pattern: fitted to what the physics leaves of those dies
  mount resistance: fitted with the cooling
  spread: fitted to the dies of three machines, a 1047, a 1066 and a 1246

airflow:
  direction: -y
  fan_speed: 4000
  flow: 182 cfm
  across: [1.06, 0.9, 0.83, 0.81, 0.85, 0.95, 1.14, 1.46]
calibrated:
  power: [1063, 1063]
sources:
- name: chip
  power: 8.86
  at: [7.5 mm, 17 mm]
  array:
    to: [292.5 mm, 183 mm]
    columns: 20
    lanes: null
    path:
    - rows: [3, 1]
      columns: [1, 20]
    - rows: [4, 6]
      columns: [20, 1]
  resistance: 0.75
  pattern: [-0.7, 0.3, -1.0, -0.4, -0.3, -0.1, -0.3, 0.7, 1.4, 0.3, -0.6, -0.6, -1.5, 0.7, 0.9, 2.8, 0.0,
    -0.7, -1.8, 0.0, 1.2, 0.9, -0.1, -0.7, -1.7, -0.6, 2.7, 1.8, 0.5, -1.2, -2.5, 0.3, 1.8, 2.7, 0.4, -1.3,
    -1.0, 0.8, 1.5, 1.5, 1.0, 1.0, -1.0, 0.4, 0.3, 1.2, 0.4, -0.2, 0.2, 0.1, 0.9, -0.2, -0.3, 0.3, 0.0, 0.1,
    0.3, -1.7, -0.4, -0.2, -0.6, -0.2, 1.0, 0.5, -0.2, -0.3, -1.6, 0.7, 1.4, 2.0, 1.9, -1.2, -1.4, 0.2, 1.5,
    1.8, -0.3, -1.3, -0.7, 0.5, 0.9, 0.0, -0.3, -0.5, -2.4, -0.7, 0.1, -0.8, -1.2, -1.8, -1.9, 0.0, 0.3, -0.9,
    -0.9, -1.3, -1.6, -0.7, 1.4, 1.6, 0.3, -1.2, -1.4, 0.0, 0.6, 0.4, -0.7, -1.4, -1.7, -0.1, -0.2, 0.8, -0.1,
    0.1, -1.2, 0.8, 1.7, 1.1, 1.2, -0.5]
probes: []
bottom: {h: 879}
spread: {cooling: 29.5 %, mounting: 24.4 %, field: 7.1 %, scatter: 5.6 %}
