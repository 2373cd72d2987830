format: 1
name: gpu-rx-5700-xt
description: Radeon RX 5700 XT, with eight GDDR6 chips
extends: gpu
basis:
  power: sourced; a 251 mm² die and 225 W (press figures). The driver reports the chip, not the card
  mount resistance: fitted to a log of an RX 5700 XT
  memory rail: assumed
  limits: sourced; the card's own are 100, 108 and 105 °C

bottom: {h: 300}
airflow: {fan_speed: 2400}
sources:
  - {name: core, size: [16 mm, 16 mm], power: 140, resistance: 0.03}
  - {name: hotspot, resistance: 13, offset: 0}
  - {name: memory, power: 12, resistance: 1.9, offset: 2}
  - {name: memory_left, power: 10, resistance: 1.9}
  - {name: memory_upper, power: 8, resistance: 1.9}
  - {name: vrm, power: 16, resistance: 0.7}
memory_rail:
  most: 45 W
  by_load:
    - {load: 0, share: 14 %}
    - {load: 50 %, share: 18 %}
    - {load: 100 %, share: 33 %, gain: 1.35}
