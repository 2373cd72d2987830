format: 1
name: whatsminer-m50s
description: Whatsminer M50S VH55 hashboard, 135 chips
extends: whatsminer
basis:
  chips: sourced; 135 in 45 domains of 3, as the miner reports them
  power: assumed; 3300 W at the wall
  cooling: fitted to the dies of one machine, starting from the family's, with its inlet air and power assumed
  pattern: fitted to what the physics leaves of those dies

sources:
- name: chip
  power: 7.4
  resistance: 0.34
  pattern: [-0.6, -0.1, 0.4, -0.1, 0.1, 0.7, 1.3, 0.3, 0.0, 0.5, 0.7, 0.7, -0.2, 0.8, 0.7, 0.8, 1.1, -0.1,
    0.3, 1.3, 1.3, 1.0, 1.7, 0.9, 0.6, 1.5, 1.0, 1.5, 1.4, 0.7, 0.9, 1.7, 1.2, 1.2, 1.6, 1.1, 1.0, 1.6, 1.6,
    1.3, 1.6, 1.2, 0.9, 1.2, 1.3, 1.0, 1.0, 0.6, 0.1, 0.8, 0.8, 0.3, 0.9, 0.1, -0.3, 1.0, 0.5, 0.2, 0.5, 0.4,
    0.0, 0.8, 0.0, 0.0, 0.1, 0.5, 0.8, 0.8, 0.3, -2.7, -0.4, -0.4, 0.3, -0.9, -1.3, -1.5, -0.2, -0.5, -1.0,
    -0.3, -1.1, -1.1, -0.7, -0.8, -1.2, -0.6, -0.8, -0.5, -0.4, -0.7, -0.5, -0.1, -0.8, -0.6, 0.0, -0.4, -0.2,
    0.1, -0.5, -0.7, -0.1, -0.2, -0.4, -0.1, -0.5, -0.7, -0.1, -0.3, -0.6, 0.2, -1.1, -0.9, 0.2, -0.6, -1.0,
    -0.4, -1.2, -1.7, -0.9, -1.0, -1.0, -0.9, -1.7, -1.8, -1.2, -1.3, -1.2, -1.1, -1.7, -1.8, -1.4, -1.5,
    -0.8, -1.1, -0.8]
bottom: {h: 1046}
airflow: {flow: 42.4 cfm}
probes:
- name: pcb
  at: [249 mm, 100 mm]
spread: {cooling: 40.2 %, mounting: 24.9 %, field: 6.8 %, scatter: 5.4 %}
