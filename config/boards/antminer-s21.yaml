format: 1
name: antminer-s21
description: Antminer S21 hashboard, 108 BM1368 chips
extends: antminer-s19-pro
basis:
  chips: sourced; 108 in 12 domains of 9, from Bitmain's topology file
  chain order: sourced; a snake, one row for each domain, from Bitmain's topology file; the pitch is assumed
  power: sourced; 3500 W rated, less an assumed 9 % for the supply and fans
  cooling: flow fitted to the rise from the inlet to the outlet sensors of one real machine; h assumed
  heat capacity: assumed; as fitted to S19 start-ups

airflow: {flow: 95.6 cfm}
sources:
  - name: chip
    power: 9.83
    resistance: 0.616
    array: {columns: 9, rows: 12, order: rows, lanes: 1, path: null}
probes:
  - {name: pcb_out1, at: [278 mm, 34 mm]}
  - {name: pcb_out2, at: [278 mm, 166 mm]}
