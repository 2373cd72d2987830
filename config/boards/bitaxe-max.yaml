format: 1
name: bitaxe-max
description: Bitaxe Max, one BM1397
extends: bitaxe-supra
basis:
  size: sourced; bitaxeMax.kicad_pcb (bitaxeorg/bitaxeMax), with the positions of the parts
  mount resistance: assumed

sources:
  - {name: chip1, at: [28.5 mm, 69 mm], power: 12}
  - {name: vrm, at: [17.5 mm, 32.6 mm], size: [11 mm, 5 mm], resistance: 5, offset: 0, lag: 20, coupling: 1}
  - {name: inductor, at: [28.8 mm, 34.4 mm], size: [7 mm, 7 mm]}
  - {name: controller, at: [46.4 mm, 25.5 mm], power: 1.5}
probes:
  - {name: pcb, at: [4.5 mm, 88.7 mm]}
