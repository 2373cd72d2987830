format: 1
name: avalon-1246
description: AvalonMiner 1246 hashboard, 120 A3201 chips
extends: hashboard
basis:
  chips: sourced; 120, as the miner reports them
  power: sourced; 3189 W to three boards in one real reply
  chain order: assumed; it starts at the exhaust, where that reply's dies are warmer
  cooling: fitted to the die temperatures of the boards of one machine
  pattern: fitted to those dies

bottom: {h: 974}
airflow: {direction: -x, flow: 278 cfm, fan_speed: 5350}
calibrated: {power: [1063, 1063]}
sources:
  - name: chip
    power: 8.86
    array: {columns: 20}
    pattern: [
      -0.9, 1.3, -0.4, -0.3, -0.5, -0.8, -1.2, 1.0, 2.6, 1.0, -0.8, -1.4, -2.5, 1.7, 2.4, 6.2, 1.0, -0.7,
      -2.2, 1.4, 3.9, 3.8, 1.7, 0.0, -1.4, 1.1, 7.1, 5.7, 3.0, -0.3, -2.5, 2.7, 5.7, 7.1, 2.8, -0.6, -0.3,
      3.3, 4.9, 4.7, 3.4, 2.9, -0.7, 2.1, 2.3, 3.5, 1.7, 0.3, 0.8, 1.0, 2.6, 0.7, 0.2, 0.8, 0.5, 1.1, 1.8,
      -0.5, 1.2, 1.2, -0.5, -0.5, 1.2, -0.6, -1.4, -1.0, -3.5, -0.3, 0.5, 1.6, 1.9, -2.7, -2.9, -0.9, 0.8,
      1.6, -1.5, -2.5, -1.2, 0.0, 0.4, -1.1, -1.1, -0.7, -3.8, -1.7, -0.8, -2.3, -2.6, -2.7, -3.0, -0.6,
      -0.6, -2.8, -2.3, -2.1, -2.9, -2.3, 0.8, 0.9, -0.8, -2.6, -3.3, -1.8, -1.2, -1.9, -3.3, -3.7, -4.5,
      -2.8, -3.3, -1.8, -2.9, -1.9, -3.9, -1.3, -0.2, -0.4, 0.2, -1.8]
probes: []
