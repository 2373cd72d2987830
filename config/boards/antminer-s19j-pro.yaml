format: 1
name: antminer-s19j-pro
description: Antminer S19j Pro hashboard, 126 BM1362 chips
extends: antminer-s19-pro
basis:
  chips: sourced; 126 in 42 domains of 3 (DCENT_OS)
  chain order: sourced; four lanes on 12 rows of 11, from DCENT_OS's copy of Bitmain's tables; the pitch is assumed
  power: sourced; 3068 W rated, less an assumed 9 % for the supply and fans
  cooling: flow fitted to the rise from the inlet to the outlet sensors of one real machine; h assumed
  heat capacity: assumed; as fitted to S19 start-ups

airflow: {flow: 75.1 cfm}
sources:
  - name: chip
    power: 7.39
    resistance: 0.83
    array:
      columns: 11
      rows: 12
      path:
        - {rows: [3, 1], columns: [2, 11]}
        - {rows: [4, 6], columns: [11, 1]}
        - {rows: [7, 9], columns: [1, 11]}
        - {rows: [10, 12], columns: [11, 2]}
probes:
  - {name: pcb_out1, at: [265 mm, 34 mm]}
  - {name: pcb_out2, at: [265 mm, 166 mm]}
