format: 1
name: bitaxe-hex
description: Bitaxe Hex and Supra Hex, six BM1366 or BM1368
extends: bitaxe-supra
basis:
  size: sourced; bitaxeHex.kicad_pcb (bitaxeorg/ultraHex), with the positions of the parts. Assumed of the Supra Hex
  cooling: assumed
  chain order: assumed
  mount resistance: assumed; puts the dies about 10 K over the sensor, as the firmware does
  sensor positions: sourced; that the one beside the chips is the one read is assumed

size: [84.5 mm, 129.5 mm]
bottom: {h: 380, capacity: 350 J/K}
airflow: {flow: 35 cfm, exponent: 0.6}
sources:
  - {name: chip1, remove: true}
  - name: chip
    at: [28 mm, 51 mm]
    size: [7 mm, 7 mm]
    power: 11
    plane: bottom
    resistance: 0.2
    array: {columns: 2, rows: 3, to: [58 mm, 107 mm], snake: true}
  - {name: vrm, at: [8.4 mm, 25.8 mm], power: 2, resistance: 3, offset: 0, lag: 20, coupling: 1}
  - {name: inductor, at: [20.2 mm, 27.7 mm], power: 0.8}
  - {name: controller, at: [63.1 mm, 13 mm], power: 1.5}
probes:
  - {name: pcb, at: [42.8 mm, 126.9 mm]}
  - {name: pcb_in1, at: [8 mm, 122 mm]}
  - {name: pcb_in2, at: [76 mm, 122 mm]}
  - {name: pcb_out1, at: [8 mm, 40 mm]}
  - {name: pcb_out2, at: [76 mm, 40 mm]}
