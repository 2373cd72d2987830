format: 1
name: whatsminer-m50s
description: Whatsminer M50S VH55 hashboard, 135 chips
extends: whatsminer
basis:
  chips: sourced; 135 in 45 domains of 3, as the miner reports them
  power: assumed; 3300 W at the wall
  cooling: fitted to the die temperatures of the boards of one machine, with its inlet air and power assumed
  pattern: fitted to those dies

ambient: 24
bottom: {h: 1668}
airflow: {direction: +x, flow: 42.3 cfm, fan_speed: 5000}
sources:
  - name: chip
    power: 7.4
    array: {columns: 23, count: 135}
    pattern: [
      0.5, 1.0, 1.3, 0.1, 0.4, 1.2, 1.4, 0.3, -0.2, 0.2, 0.5, 0.6, -0.4, 0.6, 0.4, 0.4, 0.8, -0.3, 0.1, 1.0,
      1.0, 0.7, 1.5, 0.7, 0.4, 1.3, 0.8, 1.4, 1.2, 0.6, 0.9, 1.6, 1.1, 1.1, 1.5, 1.1, 1.0, 1.6, 1.5, 1.2,
      1.6, 1.2, 1.0, 1.2, 1.3, 1.1, 1.1, 0.7, 0.3, 0.9, 0.8, 0.4, 1.0, 0.2, -0.1, 1.2, 0.7, 0.4, 0.8, 0.8,
      0.5, 1.3, 0.4, 0.6, 0.8, 1.3, 2.1, 2.0, 1.4, -1.7, 0.7, 0.7, 0.9, -0.3, -0.7, -1.1, 0.2, -0.2, -0.8,
      -0.1, -0.8, -1.0, -0.6, -0.8, -1.2, -0.6, -0.7, -0.5, -0.4, -0.8, -0.6, -0.2, -0.8, -0.7, -0.1, -0.5,
      -0.4, 0.0, -0.6, -0.8, -0.2, -0.5, -0.7, -0.3, -0.7, -0.9, -0.4, -0.6, -1.0, 0.0, -1.4, -1.2, -0.1,
      -1.0, -1.5, -0.9, -1.6, -2.2, -1.4, -1.5, -1.5, -1.4, -2.2, -2.4, -1.8, -1.9, -1.8, -1.7, -2.3, -2.4,
      -2.0, -2.0, -1.0, -1.5, -1.2]
