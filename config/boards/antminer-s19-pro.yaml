format: 1
name: antminer-s19-pro
description: Antminer S19 Pro hashboard, 114 BM1398 chips
extends: hashboard
basis:
  chips: sourced; 114 in 38 domains of 3, as the miner reports them
  chain order: sourced; four lanes on 12 rows of 10, from DCENT_OS's copy of Bitmain's tables; the pitch is assumed
  air direction: assumed; along the rows, from the last column to the first, as on the S21 XP
  sensor positions: sourced; two at the intake and two at the exhaust, from Bitmain's tables; the millimetres are assumed
  power: sourced; 3250 W rated, less an assumed 9 % for the supply and fans
  cooling: flow fitted to the rise from the inlet to the outlet sensors of two real machines; h assumed
  heat capacity: fitted to the forecasts of 27 real S19 start-ups
  mount resistance: assumed; puts the hottest die 15 K over the outlet sensors, as firmware does. No die has checked it
  spread: inlet and cooling fitted to nine real S19s and S21s, and field to the paired sensors of three; the rest assumed

bottom: {capacity: 900 J/K}
airflow: {flow: 71 cfm}
spread: {inlet: 18, cooling: 0.262, field: 0.0503}
sources:
  - name: chip
    at: [285 mm, 18 mm]  # Column 1 is at the exhaust.
    power: 8.65
    resistance: 0.546
    array:
      columns: 10
      rows: 12
      to: [15 mm, 182 mm]
      path:
        - {rows: [1, 3], columns: [2, 10]}
        - {rows: [4, 6], columns: [10, 1]}
        - {rows: [9, 7], columns: [1, 10]}
        - {rows: [10, 12], columns: [10, 2]}
probes:  # The outer lanes end a column early, and each sensor is taken to be beside a chip.
  - {name: pcb_out1, at: [262 mm, 34 mm]}
  - {name: pcb_out2, at: [262 mm, 166 mm]}
  - {name: pcb, remove: true}
limits:
  die: {warning: 95, critical: 105}
  board: {warning: 80, critical: 90}
