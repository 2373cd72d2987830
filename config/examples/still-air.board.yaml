# A made-up board with no fan: it stands upright, radiates, and is clamped to a cool rail along its left edge.
format: 1
name: still-air
size: [80 mm, 60 mm]
layers:
  - {name: pcb, thickness: 1.6 mm, material: pcb, conductivity: [45, 25, 0.8], conductivity_slope: 0.0005}
cutouts:
  - {name: slot, at: [55 mm, 45 mm], size: [4 mm, 30 mm]}
top: {emissivity: 0.9, natural: vertical}
bottom: {emissivity: 0.9, natural: vertical}
edges:
  left: {temperature: 35}
sources:
  - {name: U1, at: [35 mm, 30 mm], size: [12 mm, 12 mm], power: 3}
  - {name: coil, at: [68 mm, 20 mm], size: [10 mm, 10 mm], power: 1, thickness: 1.6 mm, part: other}
