# The Gamma without its calibration, so that the accuracy figures start from a board that has not seen the logs.
format: 1
extends: bitaxe-gamma
ambient: 25
top: {h: 12}
bottom: {h: 215, capacity: 25 J/K}
airflow: {flow: 7 cfm, exponent: 0.6}
sources:
  - {name: asic, resistance: 0.2, lag: 0}
  - {name: vrm, resistance: 5, lag: 20, offset: 0, coupling: 1}
calibrated: null
