format: 1
name: nerdqaxe-plus
description: NerdQAxe+, four BM1368
extends: bitaxe-hex
basis:
  size: sourced; nerdqaxe+.kicad_pcb (shufps/qaxe), with the positions of the parts
  mount resistance: assumed
  sensor positions: sourced; the regulator's power stages are taken as one

size: [89 mm, 152 mm]
layers:
  - {name: sink, thickness: 6 mm}
bottom: {h: 330, capacity: 200 J/K}
airflow: {fan_speed: 2000}
sources:
  - {name: chip, at: [36.8 mm, 93.5 mm], size: [8 mm, 8 mm], power: 13, resistance: 0.55,
     array: {rows: 2, to: [51.2 mm, 108.5 mm]}}
  - {name: vrm, at: [29.6 mm, 37.5 mm], size: [6 mm, 16 mm], power: 3, resistance: 1}
  - {name: inductor, at: [43 mm, 36.2 mm], size: [10 mm, 20 mm]}
  - {name: controller, at: [58.6 mm, 12.7 mm]}
probes:
  - {name: pcb, at: [58.3 mm, 101 mm]}
  - {name: pcb_in1, at: [8 mm, 144 mm]}
  - {name: pcb_in2, at: [81 mm, 144 mm]}
  - {name: pcb_out1, at: [8 mm, 55 mm]}
  - {name: pcb_out2, at: [81 mm, 55 mm]}
