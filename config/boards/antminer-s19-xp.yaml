format: 1
name: antminer-s19-xp
description: Antminer S19 XP hashboard, 110 BM1366 chips
extends: antminer-s19-pro
basis:
  chips: sourced; 110 in 11 domains of 10, from Bitmain's topology file
  chain order: sourced; a snake, one row for each domain, from Bitmain's topology file; the pitch is assumed
  power: sourced; 3010 W rated, less an assumed 9 % for the supply and fans
  cooling: flow fitted to the rise from the inlet to the outlet sensors of two real machines; h assumed
  heat capacity: assumed; as fitted to S19 start-ups

airflow: {flow: 114 cfm}
sources:
  - name: chip
    power: 8.3
    resistance: 0.94
    array: {columns: 10, rows: 11, order: rows, lanes: 1, path: null}
probes:
  - {name: pcb_out1, at: [278 mm, 34 mm]}
  - {name: pcb_out2, at: [278 mm, 166 mm]}
