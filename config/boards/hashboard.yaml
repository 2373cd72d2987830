format: 1
name: hashboard
description: Generic air-cooled hashboard, and the base of the others
generic: true
true_sensors: true
basis:
  size: assumed; no drawing of a full-size hashboard was found
  layers: assumed; an aluminium-core board on a heat-sink base
  cooling: assumed
  chips: assumed
  chain order: assumed; out along one half of the board and back along the other
  mount resistance: assumed; puts the dies about 15 K over the board sensors, as Braiins OS and VNish do
  sensor positions: assumed; near the four corners, and a lone sensor past the middle
  limits: assumed

size: [300 mm, 200 mm]
ambient: 25
layers:
  - {name: copper, thickness: 70 um, material: copper}
  - {name: dielectric, thickness: 0.1 mm, material: dielectric}
  - {name: core, thickness: 1.6 mm, material: aluminium, conductivity: 140}
  - {name: sink, thickness: 3 mm, material: aluminium}
bottom: {h: 1400, capacity: 1200 J/K}
airflow: {direction: +x, flow: 100 cfm, fan_speed: 6000}

sources:
  - name: chip
    at: [15 mm, 18 mm]
    size: [8 mm, 8 mm]
    power: 9
    resistance: 0.7
    array: {columns: 18, rows: 6, to: [285 mm, 182 mm], order: columns, snake: true, lanes: 2}
probes:
  - {name: pcb_in1, at: [22 mm, 34 mm]}
  - {name: pcb_in2, at: [22 mm, 166 mm]}
  - {name: pcb_out1, at: [278 mm, 34 mm]}
  - {name: pcb_out2, at: [278 mm, 166 mm]}
  - {name: pcb, at: [190 mm, 100 mm]}

limits:
  die: {warning: 100, critical: 110}
  board: {warning: 85, critical: 95}
