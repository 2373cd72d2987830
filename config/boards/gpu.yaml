format: 1
name: gpu
description: Graphics card whose kind of memory is unknown, and the base of the others
generic: true
basis:
  size: assumed, from press figures for the RTX 3080 (a 628 mm² die, a board 213 mm long)
  layers: assumed; the parts sit between the circuit board and the cooler's plate
  cooling: fitted to logs of one RTX 3080
  mount resistance: fitted to those logs, with the offsets; assumed for the regulators
  memory rail: >-
    sourced at 0 and 30 % load from those logs. From 80 %, which is taken as mining, the share is assumed, and
    the gain and spread are fitted to owners' reports of six cards with either GDDR6 or GDDR6X
  limits: assumed; AMD allows a hot spot 110 °C

size: [213 mm, 100 mm]
ambient: 28
layers:
  - {name: pcb, thickness: 1.6 mm, material: pcb, conductivity: [40, 1.5]}
  - {name: pads, thickness: 1 mm, material: pad}
  - {name: plate, thickness: 5 mm, material: copper, conductivity: [2500, 390]}
top: {h: 10}
bottom: {h: 540, capacity: 350 J/K}
airflow: {direction: +y, flow: 50 cfm, fan_speed: 1800, stopped: 4 %}

# The hot spot is a small part of the die. `memory` is the hottest bank, the one beside the regulators.
sources:
  - {name: core, at: [90 mm, 50 mm], size: [25 mm, 25 mm], power: 210, plane: plate, resistance: 0.03}
  - {name: hotspot, at: [90 mm, 50 mm], size: [4 mm, 4 mm], power: 2, plane: plate, resistance: 6, offset: 9}
  - {name: memory, at: [118 mm, 50 mm], size: [14 mm, 56 mm], power: 28, plane: plate, part: memory,
     resistance: 0.5, offset: 7, lag: 5}
  - {name: memory_left, at: [62 mm, 50 mm], size: [14 mm, 42 mm], power: 21, plane: plate, part: memory,
     resistance: 0.5, lag: 5}
  - {name: memory_upper, at: [90 mm, 78 mm], size: [42 mm, 14 mm], power: 21, plane: plate, part: memory,
     resistance: 0.5, lag: 5}
  - {name: vrm, at: [145 mm, 50 mm], size: [12 mm, 80 mm], power: 26, plane: plate, part: regulator,
     resistance: 0.6, lag: 15}
memory_rail:
  workload: mining
  most: 120 W
  spread: 0.3
  by_load:
    - {load: 0, share: 16 %}
    - {load: 30 %, share: 23 %}
    - {load: 80 %, share: 50 %, gain: 1.4}

limits:
  points:
    core: {warning: 88, critical: 95}
    hotspot: {warning: 105, critical: 110}
