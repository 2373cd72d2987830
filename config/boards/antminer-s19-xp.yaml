format: 1
name: antminer-s19-xp
description: Antminer S19 XP hashboard, 110 BM1366 chips
extends: antminer-s19-pro
basis:
  chips: sourced; 110 in 11 domains of 10, from Bitmain's topology file
  power: sourced; 3010 W rated, less an assumed 9 % for the supply and fans
  cooling: flow fitted to the 13 K between the sensors of a Braiins OS reply; h assumed
  chain order: assumed along the airflow; the snake, one run for each domain, is sourced from that file

airflow: {flow: 108 cfm}
sources:
  - name: chip
    power: 8.3
    resistance: 0.73
    array: {columns: 11, rows: 10, lanes: 1}
