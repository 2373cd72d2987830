# A made-up copper slug that makes heat, half way through an alumina plate that is cooled from above.
format: 1
name: buried
layer: {thickness: 2 mm, radius: 20 mm, material: alumina}
cylinder: {radius: 2 mm, depth: 1 mm, material: copper, power: 10 W}
top: {h: 2000}
probes:
  - {name: under, at: [0, 2 mm]}
