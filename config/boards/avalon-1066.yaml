format: 1
name: avalon-1066
description: AvalonMiner 1066 hashboard, 114 chips
extends: avalon-1246
basis:
  chips: sourced; 114, as the miner reports them
  power: sourced; 2834 W to three boards in the reply in Canaan's manual
  chain order: assumed; it starts at the intake, where that reply's dies are cooler
  cooling: fitted to the die temperatures of the boards of one machine
  pattern: fitted to those dies

bottom: {h: 655}
airflow: {direction: +x, flow: 235 cfm, fan_speed: 3600}
calibrated: {power: [945, 945]}
sources:
  - name: chip
    power: 8.29
    array: {columns: 19}
    pattern: [
      -0.9, -2.8, -5.9, -6.7, -2.0, 0.0, 0.7, -1.0, -5.1, -5.2, -1.5, 0.5, 0.9, -1.1, -4.6, -3.1, 0.6, 2.3,
      1.2, 0.1, -3.9, -6.0, -1.3, 0.1, 0.3, -1.7, -5.4, -6.1, -2.4, -0.4, -0.4, -2.4, -5.8, -5.2, -1.4, 0.0,
      -1.3, -3.0, -6.7, -7.6, -3.5, -2.5, -2.9, -4.6, -7.4, -9.3, -5.2, -3.5, -4.9, -5.6, -9.7, -11.4, -8.4,
      -6.7, -1.3, 0.0, 0.9, 1.9, 1.6, -0.8, -0.3, 2.5, 2.5, 2.3, 2.2, 0.1, -0.4, 2.7, 2.7, 4.3, 3.6, 1.2,
      1.6, 5.0, 5.7, 4.3, 4.6, 1.2, 1.4, 4.2, 4.9, 5.2, 4.5, 1.7, 2.1, 4.8, 5.5, 4.9, 5.2, 2.4, 3.5, 4.9,
      6.3, 4.8, 4.7, 1.3, 2.1, 4.5, 4.3, 4.5, 4.8, 1.7, 1.0, 3.8, 4.5, 3.6, 2.6, 0.5, 1.2, 4.3, 3.9, 6.0,
      4.7, 1.6]
