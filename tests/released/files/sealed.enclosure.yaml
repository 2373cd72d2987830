# Ten upright cards in a sealed aluminium box. The figures are assumed, not measured.
format: 1
name: sealed
size: [150 mm, 160 mm, 100 mm]
power: 12 W
zone:
  cell:
    pitch: [15 mm, 160 mm, 100 mm]
    board: {size: [1.6 mm, 160 mm, 100 mm], material: pcb}
walls:
  gap: 3 mm
  casing: {thickness: 2 mm, material: aluminium}
  h: 9
positions:
  - {name: first card, at: [7.5 mm, 80 mm, 50 mm]}
  - {name: fifth card, at: [67.5 mm, 80 mm, 50 mm]}
