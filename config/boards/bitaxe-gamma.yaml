format: 1
name: bitaxe-gamma
description: Bitaxe Gamma, one BM1370
basis:
  size: sourced; bitaxeGamma.kicad_pcb (bitaxeorg/bitaxeGamma), with the positions of the parts
  layers: assumed; four copper layers as one, with vias under the parts
  power: sourced; the firmware reports the core rail plus 5 W. The split of those 5 W is assumed
  cooling: >-
    fitted to a log of three Gammas. The heat sink lies on the chip alone, which a plate cannot show, so it is
    spread over the back as a layer and an h
  mount resistance: fitted to that log, with the regulator's offset and lag; they hold from 17 to 23 W
  limits: sourced; the firmware throttles at 75 °C on the chip and 105 °C on the regulator

size: [56.5 mm, 99.8 mm]
ambient: 25
layers:
  - {name: pcb, thickness: 1.6 mm, material: pcb, conductivity: [30, 1.5]}
  - {name: sink, thickness: 2 mm, material: aluminium}
top: {h: 11}
bottom: {h: 200, capacity: 190 J/K}
airflow: {direction: -y, flow: 5.9 cfm, fan_speed: 4000, exponent: 0.95, stopped: 5 %}
calibrated: {power: [17, 23.5], fan: [2000, 5400]}
sources:
  - {name: asic, at: [28.4 mm, 69 mm], size: [8 mm, 8 mm], power: 14, plane: bottom, resistance: 0.017}
  - {name: vrm, at: [16.4 mm, 30.1 mm], size: [5 mm, 7 mm], power: 1, part: regulator,
     resistance: 21, offset: -12, lag: 160, coupling: 0.64}
  - {name: inductor, at: [23.1 mm, 37.7 mm], size: [10 mm, 10 mm], power: 0.4, part: other}
  - {name: controller, at: [40.2 mm, 25.1 mm], size: [18 mm, 25 mm], power: 3.6, plane: bottom, part: other,
     constant: true}

limits:
  die: {warning: 71, critical: 73}
  regulator: {warning: 101, critical: 103}
