format: 1
name: bitaxe-supra
description: Bitaxe Supra, one BM1368, and the base of the AxeOS boards whose dies are numbered
extends: bitaxe-gamma
basis:
  size: sourced; bitaxeSupra.kicad_pcb (bitaxeorg/bitaxeSupra), with the positions of the parts
  power: assumed
  cooling: assumed; as on the Gamma
  mount resistance: assumed; the regulator's is the Gamma's, which has the same part in the same place
  regulator sigma: assumed
  sensor positions: sourced for pcb, the fan controller. The four corners have no sensor
  limits: assumed; a sensor's own lie under the firmware's stop

calibrated: null
sources:
  - {name: asic, remove: true}
  - {name: chip1, at: [28.4 mm, 69 mm], size: [8 mm, 8 mm], power: 11, plane: bottom, resistance: 0.2}
  # It lies outside the heat sink, so its sensor says little about the dies.
  - {name: vrm, sigma: [20, 20]}
probes:
  - {name: pcb, at: [16.7 mm, 82.5 mm]}
  - {name: pcb_in1, at: [8 mm, 92 mm]}
  - {name: pcb_in2, at: [48 mm, 92 mm]}
  - {name: pcb_out1, at: [8 mm, 50 mm]}
  - {name: pcb_out2, at: [48 mm, 50 mm]}
sensors: {asic: chip1}
limits:
  die: {warning: 90, critical: 100}
  board: {warning: 85, critical: 95}
