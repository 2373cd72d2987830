format: 1
name: avalon-910
description: AvalonMiner 910 hashboard, 34 chips
extends: hashboard
basis:
  chips: sourced; 34, as the miner reports them
  power: assumed; the hashrate of ten real machines, at 85 J/TH
  chain order: sourced; out and back on 2 rows of 17 (the display of DearGrin/all_miner_monitor)
  air direction: assumed; the dies are hottest at the chain's turn
  cooling: fitted to the dies of ten machines
  pattern: fitted to what the physics leaves of those dies
  mount resistance: fitted with the cooling
  spread: fitted to those dies
  limits: assumed; its fans hold the hottest die near 91 °C

size: [300 mm, 70 mm]
bottom: {capacity: 400 J/K, h: 383}
airflow: {direction: +x, fan_speed: 2700, flow: 19 cfm}
sources:
- name: chip
  power: 7.8
  at: [9 mm, 18 mm]
  array:
    columns: 17
    rows: 2
    to: [291 mm, 52 mm]
  resistance: 0.74
  pattern: [0.2, 0.7, 0.6, 0.3, 0.6, 0.6, 0.3, 0.2, 0.0, -0.3, -0.2, -0.8, -1.0, -1.5, -0.2, 1.8, 2.2, 1.9,
    1.3, -1.0, -1.8, -1.3, -1.4, -0.8, -0.7, -0.5, -0.1, -0.1, 0.1, -0.1, -0.2, 0.1, 0.6, 0.3]
probes: []
limits:
  die: {warning: 105, critical: 115}
spread: {cooling: 13.7 %, mounting: 22.4 %, field: 3.8 %, scatter: 4.0 %}
