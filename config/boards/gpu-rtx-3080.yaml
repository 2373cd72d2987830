format: 1
name: gpu-rtx-3080
description: GeForce RTX 3080, with ten GDDR6X chips on the front
extends: gpu-gddr6x
basis:
  cooling: fitted to three logs of one Founders Edition (idle, a game, a stress test), in air assumed at 24 °C
  mount resistance: fitted to those logs, with the offsets and lags; assumed for the regulators
  memory rail: sourced at 0 and 30 % from a log of an RTX 3080; while mining, fitted to reports of four GDDR6X cards

ambient: 24
bottom: {h: 486}
airflow: {flow: 121 cfm, exponent: 0.44}
sources:
  - {name: core, resistance: 0.049}
  - {name: hotspot, resistance: 6.5, offset: 6.6, coupling: 1.17}
  - {name: memory, resistance: 0.48, offset: 8.8, lag: 11, coupling: 0.955}
memory_rail:
  spread: 0.34
  by_load:
    - {load: 0, share: 16 %, gain: 1.26}
    - {load: 30 %, share: 23 %, gain: 1.08}
    - {load: 80 %, share: 50 %, gain: 1.52}
