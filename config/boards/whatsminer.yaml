format: 1
name: whatsminer
description: Generic Whatsminer hashboard, and the base of the others
extends: hashboard
basis:
  chips: assumed; 135, as on the M50S
  power: sourced; 3400 W typical of real replies, less an assumed 9 % for the supply and fans
  chain order: sourced; from the intake to the exhaust along one half, and back (HashSource/whatsminer_chip_map)
  cooling: fitted to five machines; every die of one, and the coolest, mean and hottest of four
  mount resistance: fitted with the cooling
  sensor positions: fitted along the air, so that the hottest die is unbiased; assumed across it
  spread: fitted to those machines
  limits: assumed; real replies show dies at up to 100.3 °C and boards at up to 80

generic: true
bottom: {h: 649}
airflow: {flow: 66.2 cfm, fan_speed: 5000}
sources:
- name: chip
  size: [7 mm, 7 mm]
  power: 7.6
  resistance: 0.4
  at: [6.5 mm, 17 mm]
  array:
    to: [293.5 mm, 183 mm]
    columns: 23
    count: 135
probes:
- {name: pcb_in1, remove: true}
- {name: pcb_in2, remove: true}
- {name: pcb_out1, remove: true}
- {name: pcb_out2, remove: true}
- name: pcb
  at: [284 mm, 100 mm]
limits:
  die: {warning: 106, critical: 115}
  board: {warning: 85, critical: 100}
spread: {cooling: 40.2 %, mounting: 24.9 %, field: 6.8 %, scatter: 5.4 %}
