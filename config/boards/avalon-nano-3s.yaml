format: 1
name: avalon-nano-3s
description: Avalon Nano 3S board, 12 A3197S chips
extends: hashboard
basis:
  chips: sourced; 12, as the miner reports them; two rows of six assumed
  power: sourced; 133 W in one real reply
  limits: sourced; Canaan's driver takes 113 °C as overheating, and holds 90
  cooling: fitted to the die temperatures of the board of one machine, with its inlet air assumed
  pattern: fitted to those dies

ambient: 24
bottom: {h: 354, capacity: 250 J/K}
airflow: {direction: +x, flow: 16.4 cfm, fan_speed: 1500}
calibrated: {power: [121, 121]}
size: [130 mm, 60 mm]
sources:
  - name: chip
    at: [15 mm, 18 mm]
    power: 10
    array: {columns: 6, rows: 2, to: [115 mm, 42 mm]}
    pattern: [
      -1.3, 1.7, 0.7, 0.0, -0.3, -0.7, -4.2, -3.8, 2.7, 3.5, 1.7, 0.1]
probes: []
limits:
  die: {warning: 109, critical: 111}
