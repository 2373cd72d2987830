format: 1
name: hybrid-circuit
description: A 20-element hybrid circuit with published temperatures
basis:
  elements: >-
    sourced; positions, sizes and powers from a thesis on steady temperature fields in bitcoin machines
    (Technical University of Sofia, 2020)
  size: fitted to the temperatures that the thesis reports as measured
  layers: fitted likewise, with the base temperature
  mount resistance: fitted likewise

size: [16 mm, 8 mm]
ambient: 70
layers:
  - {name: substrate, thickness: 0.5 mm, conductivity: 1.5}
  - {name: adhesive, thickness: 0.1 mm, conductivity: 0.3}
bottom: {temperature: 70}
sources:
  - {name: U1, at: [3.8 mm, 2.175 mm], size: [0.4 mm, 2.15 mm], power: 11 mW}
  - {name: U2, at: [2.978 mm, 3.7 mm], size: [1.45 mm, 0.4 mm], power: 6.3 mW}
  - {name: U3, at: [1.25 mm, 4.75 mm], size: [1.5 mm, 0.8 mm], power: 3.4 mW}
  - {name: U4, at: [0.905 mm, 2.65 mm], size: [0.5 mm, 1.6 mm], power: 6 mW}
  - {name: U5, at: [8.25 mm, 2.875 mm], size: [0.3 mm, 1.15 mm], power: 0.27 mW}
  - {name: U6, at: [6.85 mm, 3.325 mm], size: [0.3 mm, 1.15 mm], power: 0.27 mW}
  - {name: U7, at: [4.35 mm, 7.2 mm], size: [1.2 mm, 0.4 mm], power: 0.2 mW}
  - {name: U8, at: [5.2 mm, 1.9 mm], size: [0.4 mm, 1.6 mm], power: 7.6 mW}
  - {name: U9, at: [6.425 mm, 7.05 mm], size: [0.85 mm, 0.9 mm], power: 1.6 mW}
  - {name: U10, at: [12 mm, 3.7 mm], size: [2 mm, 0.4 mm], power: 11 mW}
  - {name: U11, at: [14.75 mm, 3.5 mm], size: [1.5 mm, 0.8 mm], power: 3.5 mW}
  - {name: U12, at: [1.475 mm, 1.95 mm], size: [1.95 mm, 1.5 mm], power: 48 mW}
  - {name: U13, at: [9.2 mm, 1.3 mm], size: [2.4 mm, 0.4 mm], power: 12 mW}
  - {name: U14, at: [15.2 mm, 3 mm], size: [0.3 mm, 1.9 mm], power: 0.53 mW}
  - {name: U15, at: [13.65 mm, 6.65 mm], size: [1.2 mm, 0.4 mm], power: 0.2 mW}
  - {name: U16, at: [6.35 mm, 4.05 mm], size: [0.5 mm, 0.5 mm], power: 6.9 mW, resistance: 900}
  - {name: U17, at: [1.35 mm, 3.8 mm], size: [0.5 mm, 0.5 mm], power: 8 mW, resistance: 900}
  - {name: U18, at: [2.8 mm, 2.05 mm], size: [0.5 mm, 0.5 mm], power: 8 mW, resistance: 900}
  - {name: U19, at: [10.2 mm, 3.8 mm], size: [0.5 mm, 0.5 mm], power: 6.6 mW, resistance: 900}
  - {name: U20, at: [13.9 mm, 6.4 mm], size: [0.5 mm, 0.5 mm], power: 5.5 mW, resistance: 900}
