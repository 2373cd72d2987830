format: 1
name: antminer-s21-xp
description: Antminer S21 XP hashboard, 91 BM1370 chips
extends: antminer-s19-pro
basis:
  chips: sourced; 91 in 13 domains of 7, from Bitmain's topology file
  chain order: sourced; a snake, one row for each domain, from Bitmain's topology file; the pitch is assumed
  air direction: assumed; along the rows, since that file marks the sensor of chip 7 as intake and that of chip 1 as exhaust
  power: assumed; a recalled rating of 3645 W, less 9 % for the supply and fans
  cooling: flow assumed; the mean of the real S19 and S21 replies; h assumed
  heat capacity: assumed; as fitted to S19 start-ups

airflow: {flow: 95.9 cfm}
sources:
  - name: chip
    power: 12.15
    size: [11 mm, 11 mm]
    resistance: 0.622
    array: {columns: 7, rows: 13, order: rows, lanes: 1, path: null}
probes:
  - {name: pcb_out1, at: [278 mm, 34 mm]}
  - {name: pcb_out2, at: [278 mm, 166 mm]}
