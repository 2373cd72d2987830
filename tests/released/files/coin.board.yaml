# A made-up board with a copper coin under its hottest chip. The grid solver takes it, also for the daemon.
format: 1
name: coin
size: [60 mm, 40 mm]
layers:
  - {name: pcb, thickness: 1.6 mm, material: pcb}
  - {name: sink, thickness: 3 mm, material: aluminium, contact_resistance: 50 mm2 K/W}
blocks:
  - {name: coin, at: [20 mm, 20 mm], size: [8 mm, 8 mm], layer: pcb, material: copper}
bottom: {h: 600, capacity: 30 J/K}
airflow: {flow: 6 cfm, fan_speed: 3000}
sources:
  - {name: U1, at: [20 mm, 20 mm], size: [8 mm, 8 mm], power: 25, resistance: 0.4}
  - {name: U2, at: [44 mm, 20 mm], size: [8 mm, 8 mm], power: 2}
probes:
  - {name: tmp1, at: [32 mm, 32 mm]}
