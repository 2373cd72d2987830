# A regulator with a small heat sink, on a board that is bolted to a cooled frame. The figures are assumed.
format: 1
ambient: 30
nodes:
  - {name: junction, power: 6 W, capacity: 0.5 J/K}
  - {name: sink, capacity: 25 J/K}
  - {name: board, capacity: 12 J/K}
  - {name: frame, temperature: 40}
branches:
  - {between: [junction, sink], resistance: 2.5 K/W}
  - {between: [junction, board], resistance: 8 K/W}
  - {between: [board, frame], conductivity: 390, area: 4 mm2, length: 25 mm}
  - {between: [board, ambient], h: 10, area: 30 cm2}
  - {between: [sink, ambient], natural: vertical, area: 80 cm2, length: 40 mm}
  - {between: [sink, ambient], emissivity: 0.85, area: 35 cm2}
