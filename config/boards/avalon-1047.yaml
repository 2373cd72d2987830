format: 1
name: avalon-1047
description: AvalonMiner 1047 hashboard, 120 chips
extends: hashboard
basis:
  chips: sourced; 120, as the miner reports them
  power: sourced; 2288 W to two boards in one real reply
  chain order: assumed; as on the 1246
  air direction: assumed from the dies of one machine; across the rows, from row 1
  cooling: fitted to the dies of one machine, starting from those of three models
  pattern: fitted to what the physics leaves of those dies
  mount resistance: fitted with the cooling
  spread: fitted to the dies of three machines, a 1047, a 1066 and a 1246

airflow:
  direction: +y
  fan_speed: 4000
  flow: 233 cfm
  across: [0.9, 0.8, 0.76, 0.78, 0.85, 0.99, 1.24, 1.67]
calibrated:
  power: [1144, 1144]
sources:
- name: chip
  power: 9.53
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
  resistance: 0.56
  pattern: [1.3, 2.0, 1.5, 0.7, 1.5, 1.0, 0.4, 0.3, 0.1, -1.1, -0.1, -0.1, -0.7, -0.2, -1.7, -1.8, -0.3, -0.5,
    -0.1, 0.2, -1.1, -1.0, 0.7, 0.0, 0.8, 0.6, -0.2, 0.2, 0.7, 1.0, 0.8, 0.7, 0.2, 0.5, 0.8, 0.9, 0.6, 0.7,
    -0.2, -0.8, 0.6, 1.0, 0.0, -0.5, -2.1, -1.9, -0.5, -0.2, -0.4, -0.2, -1.2, -1.0, 0.0, 0.1, 0.3, 0.4, -0.4,
    -0.5, -0.2, -0.3, -0.4, -0.2, -1.3, -0.8, 0.1, 0.2, 0.2, 0.1, -0.3, -0.7, 0.0, 0.2, -0.1, -0.3, -1.0,
    -1.0, 0.3, -0.3, 1.2, 1.7, 0.7, -0.2, 1.2, 1.2, 0.7, 0.7, -0.2, -0.8, 0.3, 0.6, 0.3, 0.7, -0.9, -1.4,
    0.2, 0.1, 0.2, 0.6, -1.1, -1.1, 0.0, -0.1, -0.1, -0.2, -1.6, -1.0, 0.4, 0.0, -0.3, 0.3, -0.6, -0.4, 1.0,
    0.4, 1.0, 1.1, -0.5, -1.4, 0.5, 0.9]
probes: []
bottom: {h: 1308}
spread: {cooling: 29.5 %, mounting: 24.4 %, field: 7.1 %, scatter: 5.6 %}
