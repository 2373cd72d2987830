format: 1
name: avalon-nano-3s
description: Avalon Nano 3S board, 12 A3197S chips
extends: hashboard
basis:
  chips: sourced; 12, as the miner reports them; two rows of six assumed
  power: sourced; 133 W in one real reply
  cooling: fitted to the 90 °C dies of that reply, in air assumed at 25 °C
  limits: sourced; Canaan's driver takes 113 °C as overheating, and holds 90

size: [130 mm, 60 mm]
bottom: {h: 460, capacity: 250 J/K}
airflow: {flow: 7 cfm, fan_speed: 1500}
sources:
  - {name: chip, at: [15 mm, 18 mm], power: 10, array: {columns: 6, rows: 2, to: [115 mm, 42 mm]}}
probes: []
limits:
  die: {warning: 103, critical: 110}
