format: 1
name: antminer-s21
description: Antminer S21 hashboard, 108 BM1368 chips
extends: antminer-s19-pro
basis:
  chips: sourced; 108 in 12 domains of 9, from Bitmain's topology file
  power: sourced; 3500 W rated, less an assumed 9 % for the supply and fans
  cooling: flow fitted to the 14 K between the sensors of a real reply; h assumed
  chain order: assumed along the airflow; the snake, one run for each domain, is sourced from that file

airflow: {flow: 97 cfm}
sources:
  - name: chip
    power: 9.83
    resistance: 0.62
    array: {columns: 12, rows: 9, lanes: 1}
