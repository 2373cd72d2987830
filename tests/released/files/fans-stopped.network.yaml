# Two boards stand in a closed casing with the fans stopped, at standby power. The figures are assumed.
# The boards reach the walls and so divide the casing into three spaces, each an enclosure of its own.
# x runs across the boards, y along them and z up, in metres.
format: 1
ambient: 25
nodes:
  - {name: board-1, power: 30 W, capacity: 900 J/K}
  - {name: board-2, power: 20 W, capacity: 900 J/K}
  - {name: air, capacity: 10 J/K}
  - {name: casing, capacity: 1.2 kJ/K}
branches:
  - {between: [board-1, air], natural: vertical, area: 0.12, length: 0.2}
  - {between: [board-2, air], natural: vertical, area: 0.12, length: 0.2}
  - {between: [air, casing], natural: vertical, area: 0.18, length: 0.2}
  - {between: [casing, ambient], natural: vertical, area: 0.18, length: 0.2}
  - {between: [casing, ambient], natural: up, area: 0.045, length: 0.225}
  - {between: [casing, ambient], emissivity: 0.8, area: 0.225}
enclosures:
  - name: left
    surfaces:
      - {name: wall, node: casing, emissivity: 0.8,
         corners: [[0, 0, 0], [0, 0.3, 0], [0, 0.3, 0.2], [0, 0, 0.2]]}
      - {name: board-1, node: board-1, emissivity: 0.9,
         corners: [[0.05, 0, 0], [0.05, 0, 0.2], [0.05, 0.3, 0.2], [0.05, 0.3, 0]]}
      - {name: floor, node: casing, emissivity: 0.8,
         corners: [[0, 0, 0], [0.05, 0, 0], [0.05, 0.3, 0], [0, 0.3, 0]]}
      - {name: lid, node: casing, emissivity: 0.8,
         corners: [[0, 0, 0.2], [0, 0.3, 0.2], [0.05, 0.3, 0.2], [0.05, 0, 0.2]]}
      - {name: front, node: casing, emissivity: 0.8,
         corners: [[0, 0, 0], [0, 0, 0.2], [0.05, 0, 0.2], [0.05, 0, 0]]}
      - {name: back, node: casing, emissivity: 0.8,
         corners: [[0, 0.3, 0], [0.05, 0.3, 0], [0.05, 0.3, 0.2], [0, 0.3, 0.2]]}
  - name: middle
    surfaces:
      - {name: board-1, node: board-1, emissivity: 0.9,
         corners: [[0.05, 0, 0], [0.05, 0.3, 0], [0.05, 0.3, 0.2], [0.05, 0, 0.2]]}
      - {name: board-2, node: board-2, emissivity: 0.9,
         corners: [[0.1, 0, 0], [0.1, 0, 0.2], [0.1, 0.3, 0.2], [0.1, 0.3, 0]]}
      - {name: floor, node: casing, emissivity: 0.8,
         corners: [[0.05, 0, 0], [0.1, 0, 0], [0.1, 0.3, 0], [0.05, 0.3, 0]]}
      - {name: lid, node: casing, emissivity: 0.8,
         corners: [[0.05, 0, 0.2], [0.05, 0.3, 0.2], [0.1, 0.3, 0.2], [0.1, 0, 0.2]]}
      - {name: front, node: casing, emissivity: 0.8,
         corners: [[0.05, 0, 0], [0.05, 0, 0.2], [0.1, 0, 0.2], [0.1, 0, 0]]}
      - {name: back, node: casing, emissivity: 0.8,
         corners: [[0.05, 0.3, 0], [0.1, 0.3, 0], [0.1, 0.3, 0.2], [0.05, 0.3, 0.2]]}
  - name: right
    surfaces:
      - {name: board-2, node: board-2, emissivity: 0.9,
         corners: [[0.1, 0, 0], [0.1, 0.3, 0], [0.1, 0.3, 0.2], [0.1, 0, 0.2]]}
      - {name: wall, node: casing, emissivity: 0.8,
         corners: [[0.15, 0, 0], [0.15, 0, 0.2], [0.15, 0.3, 0.2], [0.15, 0.3, 0]]}
      - {name: floor, node: casing, emissivity: 0.8,
         corners: [[0.1, 0, 0], [0.15, 0, 0], [0.15, 0.3, 0], [0.1, 0.3, 0]]}
      - {name: lid, node: casing, emissivity: 0.8,
         corners: [[0.1, 0, 0.2], [0.1, 0.3, 0.2], [0.15, 0.3, 0.2], [0.15, 0, 0.2]]}
      - {name: front, node: casing, emissivity: 0.8,
         corners: [[0.1, 0, 0], [0.1, 0, 0.2], [0.15, 0, 0.2], [0.15, 0, 0]]}
      - {name: back, node: casing, emissivity: 0.8,
         corners: [[0.1, 0.3, 0], [0.15, 0.3, 0], [0.15, 0.3, 0.2], [0.1, 0.3, 0.2]]}
