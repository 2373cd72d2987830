format: 1
name: card
extends: gpu
basis: {cooling: assumed}
ambient: 24
bottom: {h: 486}
airflow: {flow: 121 cfm, exponent: 0.44}
sources:
  - {name: core, resistance: 0.049}
  - {name: hotspot, resistance: 6.5, offset: 6.6, coupling: 1.17}
  - {name: memory, resistance: 0.48, offset: 8.8, lag: 11, coupling: 0.955}
memory_rail:
  by_load:
    - {load: 0, share: 16 %, gain: 1.26}
    - {load: 30 %, share: 23 %, gain: 1.08}
    - {load: 100 %, share: 50 %, gain: 2.25}
limits:
  memory: {warning: 102, critical: 110}
