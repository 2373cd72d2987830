format: 1
name: bitaxe-ultra
description: Bitaxe Ultra, one BM1366, whose die has no sensor
extends: bitaxe-gamma
basis:
  size: sourced; bitaxeUltra.kicad_pcb (bitaxeorg/bitaxeUltra), with the positions of the parts
  power: sourced; 12 W at the input. Its split is assumed
  cooling: assumed; as on the Gamma
  mount resistance: assumed
  limits: assumed; the firmware throttles when its board sensor, plus 5, reads 75 °C

calibrated: null
sources:
  - {name: asic, at: [28.4 mm, 68.5 mm], size: [6 mm, 7 mm], power: 9.5, resistance: 0.2}
  - {name: vrm, at: [17.5 mm, 32.5 mm], size: [11 mm, 5 mm], power: 0.8, resistance: 5, offset: 0, lag: 20,
     coupling: 1}
  - {name: inductor, at: [27.4 mm, 34.5 mm], size: [7 mm, 7 mm], power: 0.2}
  - {name: controller, power: 1.5}
probes:
  - {name: pcb, at: [24.2 mm, 68.5 mm]}
limits:
  die: {warning: 85, critical: 95}
  board: {warning: 66, critical: 68}
