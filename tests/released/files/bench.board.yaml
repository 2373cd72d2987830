# A made-up board to start from.
format: 1
name: bench
size: [100 mm, 60 mm]
ambient: 25
layers:
  - {name: copper, thickness: 70 um, material: copper}
  - {name: dielectric, thickness: 0.1 mm, material: dielectric}
  - {name: base, thickness: 3 mm, material: aluminium, contact_resistance: 20 mm2 K/W}
top: {h: 10}
bottom: {h: 400, capacity: 80 J/K}
airflow: {direction: +x, flow: 12 cfm, fan_speed: 3000}
sources:
  - name: U
    at: [20 mm, 20 mm]
    size: [8 mm, 8 mm]
    power: 8 W
    resistance: 1.2
    array: {columns: 3, rows: 2, to: [60 mm, 40 mm], snake: true}
  - {name: vrm, at: [85 mm, 30 mm], size: [6 mm, 6 mm], power: 4 W, resistance: 3, part: regulator}
probes:
  - {name: tmp1, at: [75 mm, 50 mm]}
