format: 1
name: antminer-s17
description: Antminer S17 hashboard, 48 BM1397 chips with four die diodes
extends: antminer-s19-pro
basis:
  chips: sourced; 48, as an S17 Pro reports them
  power: assumed; 2100 W at the wall
  cooling: flow fitted to the 29 K between the sensors of a real reply; h assumed
  mount resistance: fitted to the 25 K between the diodes and the board sensors of that reply
  sensor positions: assumed; the diodes are those of the corner chips

airflow: {flow: 32 cfm, fan_speed: 2700}
sources:
  - {name: chip, power: 13.3, resistance: 0.95, array: {columns: 12, rows: 4}}
sensors: {chip_in1: chip1, chip_in2: chip47, chip_out1: chip24, chip_out2: chip26}
