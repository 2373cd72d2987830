format: 1
name: antminer-s17
description: Antminer S17 hashboard, 48 BM1397 chips with four die diodes
extends: hashboard
basis:
  chips: sourced; 48, as an S17 Pro reports them
  power: assumed; 2100 W at the wall
  cooling: flow fitted to the rise from the inlet to the outlet sensors of one real machine; h assumed
  mount resistance: fitted to that machine's twelve diodes, over their board sensors
  sensor positions: assumed; the diodes are those of the corner chips
  spread: field fitted to that machine's paired sensors; the rest assumed

airflow: {flow: 32.1 cfm, fan_speed: 2700}
spread: {field: 0.115}
sources:
  - {name: chip, power: 13.3, resistance: 0.781, array: {columns: 12, rows: 4}}
sensors: {chip_in1: chip1, chip_in2: chip47, chip_out1: chip24, chip_out2: chip26}
probes: [{name: pcb, remove: true}]
limits:
  die: {warning: 95, critical: 105}
  board: {warning: 80, critical: 90}
