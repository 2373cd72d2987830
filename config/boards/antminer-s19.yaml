format: 1
name: antminer-s19
description: Antminer S19 hashboard, 76 BM1398 chips
extends: antminer-s19-pro
basis:
  chips: sourced; 76 in 38 domains of 2 (DCENT_OS)
  power: sourced; 3250 W rated, less an assumed 9 % for the supply and fans
  cooling: assumed; as on the S19 Pro

sources:
  - name: chip
    power: 13
    size: [10 mm, 10 mm]
    resistance: 0.47
    array: {columns: 19, rows: 4}
