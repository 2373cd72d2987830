format: 1
name: antminer-s19j-pro
description: Antminer S19j Pro hashboard, 126 BM1362 chips
extends: antminer-s19-pro
basis:
  chips: sourced; 126 in 42 domains of 3 (DCENT_OS)
  power: sourced; 3068 W rated, less an assumed 9 % for the supply and fans
  cooling: assumed; as on the S19 Pro

sources:
  - name: chip
    power: 7.39
    resistance: 0.82
    array: {columns: 21}
