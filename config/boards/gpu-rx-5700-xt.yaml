format: 1
name: gpu-rx-5700-xt
description: Radeon RX 5700 XT, with eight GDDR6 chips
extends: gpu-gddr6
basis:
  power: sourced; a 251 mm² die and 225 W (press figures). The driver reports the chip, not the card
  cooling: fitted to a log of one RX 5700 XT, with the heat capacities, in air assumed at 30 °C
  mount resistance: fitted to that log, with the offsets and lags
  memory rail: shares assumed; gains fitted to that log, and while mining to reports of two GDDR6 cards
  limits: sourced; the card's own are 100, 108 and 105 °C

ambient: 30
layers:
  - {name: plate, heat_capacity: 1.9e6}
bottom: {h: 256, capacity: 170 J/K}
airflow: {flow: 61 cfm, fan_speed: 2400, exponent: 0.57}
sources:
  - {name: core, size: [16 mm, 16 mm], power: 140, resistance: 0.023}
  - {name: hotspot, resistance: 13.6, offset: -1.7}
  - {name: memory, power: 12, resistance: 1.82, offset: 1.9, lag: 10, coupling: 0.94}
  - {name: memory_left, power: 10, resistance: 1.5}
  - {name: memory_upper, power: 8, resistance: 1.5}
  - {name: vrm, power: 16, resistance: 1.13, offset: -2.1, lag: 33, coupling: 0.83}
memory_rail:
  most: 45 W
  spread: 0.19
  by_load:
    - {load: 0, share: 14 %, gain: 1.34}
    - {load: 50 %, share: 18 %, gain: 0.75}
    - {load: 80 %, share: 33 %, gain: 0.71}
