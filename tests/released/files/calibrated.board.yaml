format: 1
name: calibrated
description: bench, calibrated
basis:
  calibration: fitted, starting from bench, to tmp1 in 32 rows of bench.csv
size: [100 mm, 60 mm]
ambient: 25.0
layers:
- {name: copper, thickness: 0.07 mm, conductivity: 390.0, heat_capacity: 3450000.0}
- {name: dielectric, thickness: 0.1 mm, conductivity: 2.0, heat_capacity: 2000000.0}
- {name: base, thickness: 3 mm, conductivity: 200.0, heat_capacity: 2430000.0, contact_resistance: 2.0e-05}
top: {h: 7.58846}
bottom: {h: 303.538, capacity: 80.0001}
airflow: {direction: +x, fluid: air, flow: 0.00543328 m3/s, fan_speed: 3000.0, exponent: 0.6, stopped: 0.03}
sources:
- name: U1
  at: [20 mm, 20 mm]
  size: [8 mm, 8 mm]
  power: 8.0
  resistance: 1.2
  part: die
- name: U2
  at: [40 mm, 20 mm]
  size: [8 mm, 8 mm]
  power: 8.0
  resistance: 1.2
  part: die
- name: U3
  at: [60 mm, 20 mm]
  size: [8 mm, 8 mm]
  power: 8.0
  resistance: 1.2
  part: die
- name: U4
  at: [60 mm, 40 mm]
  size: [8 mm, 8 mm]
  power: 8.0
  resistance: 1.2
  part: die
- name: U5
  at: [40 mm, 40 mm]
  size: [8 mm, 8 mm]
  power: 8.0
  resistance: 1.2
  part: die
- name: U6
  at: [20 mm, 40 mm]
  size: [8 mm, 8 mm]
  power: 8.0
  resistance: 1.2
  part: die
- name: vrm
  at: [85 mm, 30 mm]
  size: [6 mm, 6 mm]
  power: 4.0
  resistance: 3.0
  part: regulator
probes:
- name: tmp1
  at: [75 mm, 50 mm]
  part: board
  lag: 1.0
  sigma: [0.2, 0.2]
calibrated:
  power: [20.0, 20.0]
