format: 1
name: antminer-s19k-pro
description: Antminer S19k Pro hashboard, 77 BM1366 chips
extends: antminer-s19-pro
basis:
  chips: sourced; 77 in 11 domains of 7, from a LuxOS reply
  power: assumed; 2760 W at the wall
  cooling: flow fitted to the 13 K between the sensors of that reply; h assumed
  chain order: assumed along the airflow; the snake, one run for each domain, is sourced from that reply

airflow: {flow: 92 cfm}
sources:
  - name: chip
    power: 10.9
    size: [9 mm, 9 mm]
    resistance: 0.56
    array: {columns: 11, rows: 7, lanes: 1}
