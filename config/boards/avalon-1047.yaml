format: 1
name: avalon-1047
description: AvalonMiner 1047 hashboard, 120 chips
extends: avalon-1246
basis:
  chips: sourced; 120, as the miner reports them
  power: sourced; 2288 W to two boards in one real reply
  cooling: fitted to the die temperatures of the boards of one machine
  pattern: fitted to those dies

bottom: {h: 1243}
airflow: {direction: -x, flow: 164 cfm, fan_speed: 3000}
calibrated: {power: [1144, 1144]}
sources:
  - name: chip
    power: 9.53
    pattern: [
      0.7, 0.0, -2.4, -4.7, -1.9, -0.7, -1.8, -4.0, -5.9, -7.7, -4.4, -2.2, -2.8, -4.1, -8.3, -7.9, -3.6,
      -1.9, -0.5, -2.2, -6.0, -5.5, -0.8, 0.0, 2.0, -0.7, -3.6, -2.5, -0.1, 2.5, 2.2, 0.0, -2.4, -1.8, 0.1,
      2.3, 1.5, -0.2, -3.1, -4.3, -0.5, 2.1, 0.0, -2.7, -6.9, -6.7, -2.9, -0.7, -1.4, -2.6, -5.5, -5.1,
      -2.2, -0.5, 0.1, -1.2, -3.6, -2.5, -1.0, 0.2, 0.8, 2.2, 1.1, 1.0, 1.6, 0.6, 0.5, 1.5, 1.8, 1.4, 1.6,
      0.5, 0.3, 1.3, 1.1, 1.8, 2.9, 0.5, 3.6, 6.0, 5.4, 4.3, 5.4, 3.9, 3.3, 4.8, 4.6, 3.6, 4.2, 3.2, 2.6,
      5.0, 3.5, 2.4, 4.0, 2.0, 1.9, 4.3, 2.8, 2.3, 2.9, 0.9, 0.4, 1.9, 0.8, 1.4, 2.4, 0.0, -1.2, 1.7, 1.5,
      1.4, 2.5, -0.4, 0.8, 2.8, 1.2, 0.2, 2.3, 1.3]
