format: 1
name: antminer-s19
description: Antminer S19 hashboard, 76 BM1398 chips
extends: antminer-s19-pro
basis:
  chips: sourced; 76 in 38 domains of 2 (DCENT_OS)
  chain order: sourced; four lanes on 8 rows of 10, from DCENT_OS's copy of Bitmain's tables; the pitch is assumed
  power: sourced; 3250 W rated, less an assumed 9 % for the supply and fans
  cooling: flow assumed; the mean of the real S19 and S21 replies; h assumed

airflow: {flow: 95.9 cfm}
sources:
  - name: chip
    power: 13
    size: [10 mm, 10 mm]
    resistance: 0.36
    array:
      columns: 10
      rows: 8
      path:
        - {rows: [1, 2], columns: [2, 10]}
        - {rows: [3, 4], columns: [10, 1]}
        - {rows: [6, 5], columns: [1, 10]}
        - {rows: [7, 8], columns: [10, 2]}
