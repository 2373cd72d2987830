format: 1
name: nerdoctaxe-plus
description: NerdOCTAXE+, eight BM1368
extends: nerdqaxe-plus
basis:
  size: assumed; a wider NerdQAxe+
  sensor positions: assumed

size: [160 mm, 152 mm]
bottom: {capacity: 400 J/K}
airflow: {flow: 70 cfm}
sources:
  - {name: chip, array: {columns: 4, to: [123.2 mm, 108.5 mm]}}
  - {name: vrm, at: [70 mm, 37.5 mm], size: [6 mm, 32 mm], power: 6, resistance: 0.5}
  - {name: inductor, at: [83 mm, 37.5 mm], size: [10 mm, 40 mm], power: 1.6}
probes:
  - {name: pcb, at: [80 mm, 101 mm]}
  - {name: pcb_in1, at: [8 mm, 144 mm]}
  - {name: pcb_in2, at: [152 mm, 144 mm]}
  - {name: pcb_out1, at: [8 mm, 55 mm]}
  - {name: pcb_out2, at: [152 mm, 55 mm]}
