format: 1
name: antminer-s21-pro
description: Antminer S21 Pro hashboard, 65 BM1370 chips
extends: antminer-s19-pro
basis:
  chips: sourced; 65, as the miner reports them
  power: sourced; 3572 W in a Braiins OS reply, less an assumed 9 % for the supply and fans
  cooling: flow fitted to the 10 K between the sensors of a VNish reply; h assumed

airflow: {flow: 115 cfm}
sources:
  - name: chip
    power: 16.7
    size: [11 mm, 11 mm]
    resistance: 0.36
    array: {columns: 13, rows: 5, lanes: 1}
