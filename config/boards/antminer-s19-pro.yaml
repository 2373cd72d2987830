format: 1
name: antminer-s19-pro
description: Antminer S19 Pro hashboard, 114 BM1398 chips
extends: hashboard
basis:
  chips: sourced; 114 in 38 domains of 3, as the miner reports them
  power: sourced; 3250 W rated, less an assumed 9 % for the supply and fans
  cooling: flow fitted to the 19 K between the inlet and outlet sensors of two real replies; h assumed

airflow: {flow: 90 cfm}
sources:
  - {name: chip, power: 8.65, array: {columns: 19}}
probes: [{name: pcb, remove: true}]
limits:
  die: {warning: 95, critical: 105}
  board: {warning: 80, critical: 90}
