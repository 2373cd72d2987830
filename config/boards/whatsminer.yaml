format: 1
name: whatsminer
description: Generic Whatsminer hashboard, and the base of the others
extends: hashboard
basis:
  chips: assumed; 135, as on the M50S
  power: sourced; 3400 W typical of real replies, less an assumed 9 % for the supply and fans
  chain order: sourced; from the intake to the exhaust along one half, and back (HashSource/whatsminer_chip_map)
  cooling: assumed
  limits: assumed; real replies show dies at up to 100.3 °C and boards at up to 80

generic: true
bottom: {h: 1100}
airflow: {flow: 60 cfm, fan_speed: 5000}
sources:
  - {name: chip, size: [7 mm, 7 mm], power: 7.6, resistance: 0.5, array: {columns: 23, count: 135}}
probes:
  - {name: pcb_in1, remove: true}
  - {name: pcb_in2, remove: true}
  - {name: pcb_out1, remove: true}
  - {name: pcb_out2, remove: true}
limits:
  die: {warning: 106, critical: 115}
  board: {warning: 85, critical: 100}
