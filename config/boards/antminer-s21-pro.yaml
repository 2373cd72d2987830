format: 1
name: antminer-s21-pro
description: Antminer S21 Pro hashboard, 65 BM1370 chips
extends: antminer-s19-pro
basis:
  chips: sourced; 65 in 13 domains of 5, from Bitmain's topology file
  chain order: sourced; a snake, one row for each domain, from Bitmain's topology file; the pitch is assumed
  power: sourced; 3572 W in a Braiins OS reply, less an assumed 9 % for the supply and fans
  cooling: flow fitted to the rise from the inlet to the outlet sensors of one real machine; h assumed
  heat capacity: assumed; as fitted to S19 start-ups

airflow: {flow: 106 cfm}
sources:
  - name: chip
    power: 16.7
    size: [11 mm, 11 mm]
    resistance: 0.284
    array: {columns: 5, rows: 13, order: rows, lanes: 1, path: null}
probes:
  - {name: pcb_out1, at: [278 mm, 34 mm]}
  - {name: pcb_out2, at: [278 mm, 166 mm]}
