format: 1
name: hydro
description: Generic hashboard on a water-cooled plate, and the base of the others
extends: hashboard
generic: true
basis:
  power: assumed; a recalled 5676 W for three boards, less 9 % for the supply
  flow: fitted to the water's rise of 9 K in a real S21 XP Hyd. reply; an S23 Hyd. shows 8 K and an S21j XP Hyd. 5 K
  cooling: h fitted to that reply's board sensors, 8 K over the mean of the water; the plate's heat capacity assumed
  mount resistance: fitted to that reply's chip figures, 17 K over the mean of the water, which may not be dies
  water path: assumed; one pass along the board
  inlet: assumed where none is read; the three replies show 34 to 38 °C

ambient: 35
bottom: {h: 4000, capacity: 600 J/K}
airflow: {fluid: water, flow: 2.75 L/min, fan_speed: null}
sources:
  - {name: chip, size: [9 mm, 9 mm], power: 10.76, resistance: 0.22, array: {columns: 20, rows: 8, lanes: 1}}
