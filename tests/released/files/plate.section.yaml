# The NAFEMS T4 benchmark: a plate that is held on one edge and convects from two.
format: 1
name: plate
size: [0.6 m, 1 m]
conductivity: 52
ambient: 0
sides:
  - {side: bottom, temperature: 100}
  - {side: right, h: 750}
  - {side: top, h: 750}
probes:
  - {name: E, at: [0.6 m, 0.2 m]}
