# Three small miners in a ventilated steel cabinet. The figures are assumed, not measured.
format: 1
name: cabinet
size: [600 mm, 500 mm, 900 mm]        # of the space that the electronics fill; z is up
power: 900 W
ambient: 25
zone: {conductivity: [2, 4, 6], heat_capacity: 150 kJ/(m3 K)}
walls:
  gap_h: 8                            # convection and radiation across the gap
  casing: {thickness: 1 mm, material: steel}
  h: 9
  bottom: {h: 0}                      # it stands on the floor
ventilation: {flow: 120 m3/h, inlet: 22}
positions:
  - {name: lower, at: [300 mm, 250 mm, 150 mm]}
  - {name: middle, at: [300 mm, 250 mm, 450 mm]}
  - {name: upper, at: [300 mm, 250 mm, 750 mm]}
  - {name: door, at: [300 mm, 0, 450 mm]}
