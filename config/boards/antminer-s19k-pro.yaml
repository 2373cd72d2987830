format: 1
name: antminer-s19k-pro
description: Antminer S19k Pro hashboard, 77 BM1366 chips
extends: antminer-s19-pro
basis:
  chips: sourced; 77 in 11 domains of 7, from a LuxOS reply
  chain order: sourced; a snake, one row for each domain, from Bitmain's topology file; the pitch is assumed
  power: assumed; 2760 W at the wall
  cooling: flow fitted to the rise from the inlet to the outlet sensors of two real machines; h assumed
  heat capacity: assumed; as fitted to S19 start-ups

airflow: {flow: 118 cfm}
sources:
  - name: chip
    power: 10.9
    size: [9 mm, 9 mm]
    resistance: 0.634
    array: {columns: 7, rows: 11, order: rows, lanes: 1, path: null}
probes:
  - {name: pcb_out1, at: [278 mm, 34 mm]}
  - {name: pcb_out2, at: [278 mm, 166 mm]}
