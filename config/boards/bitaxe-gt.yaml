format: 1
name: bitaxe-gt
description: Bitaxe GT (Gamma Turbo), two BM1370
extends: bitaxe-gamma-duo
basis:
  size: sourced; BitaxeGT.kicad_pcb (bitaxeorg/BitaxeGT), with the positions of the parts
  cooling: assumed
  mount resistance: assumed
  sensor positions: assumed; which chip is which, and that the first of the two regulators is the one read

size: [65 mm, 112 mm]
bottom: {h: 300, capacity: 250 J/K}
airflow: {flow: 14 cfm, exponent: 0.6}
sources:
  - {name: chip1, at: [14.5 mm, 74 mm], power: 17}
  - {name: chip2, at: [50.5 mm, 74 mm], power: 17}
  - {name: vrm, at: [46.8 mm, 49.2 mm], power: 1.2, resistance: 5, offset: 0, lag: 20, coupling: 1}
  - {name: vrm2, at: [22.5 mm, 49.2 mm], size: [5 mm, 7 mm], power: 1.2, part: regulator, resistance: 5, lag: 20}
  - {name: inductor, at: [56.1 mm, 60.3 mm]}
  - {name: inductor2, at: [28 mm, 60.4 mm], size: [10 mm, 10 mm], power: 0.4, part: other}
  - {name: controller, at: [15.8 mm, 18.8 mm], plane: top, power: 1.5}
probes:
  - {name: pcb, at: [19.6 mm, 100.1 mm]}
  - {name: pcb_in1, at: [8 mm, 104 mm]}
  - {name: pcb_in2, at: [57 mm, 104 mm]}
  - {name: pcb_out1, at: [8 mm, 40 mm]}
  - {name: pcb_out2, at: [57 mm, 40 mm]}
