format: 1
name: antminer-s9
description: Antminer S9 hashboard, 63 BM1387 chips
extends: hashboard
basis:
  chips: sourced; 63, as the miner reports them
  power: sourced; 1323 W rated, less an assumed 9 % for the supply and fans
  mount resistance: fitted to the three diodes of a Braiins OS reply, over their board sensors
  sensor positions: sourced; the diode is chip 62's, in seven machines' logs. That the sensor is beside it, at the exhaust, is assumed
  limits: assumed; an operator gives 115 °C for the chips

bottom: {h: 450, capacity: 500 J/K}
airflow: {flow: 60 cfm}
sources:
  - {name: chip, power: 6.4, resistance: 1.6, offset: 4, array: {columns: 9, rows: 7, lanes: 1}}
probes:
  - {name: pcb, at: [272 mm, 155 mm]}
  - {name: pcb_in1, remove: true}
  - {name: pcb_in2, remove: true}
  - {name: pcb_out1, remove: true}
  - {name: pcb_out2, remove: true}
sensors: {chip: chip62}
limits:
  die: {warning: 106, critical: 115}
