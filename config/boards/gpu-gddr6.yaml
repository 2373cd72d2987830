format: 1
name: gpu-gddr6
description: Generic graphics card with GDDR6 memory
extends: gpu
generic: true
basis:
  memory rail: assumed to draw half of what GDDR6X does; the mining gain and spread are fitted to reports of two cards
  limits: sourced; GDDR6 is rated to 95 °C

memory_rail:
  most: 60 W
  spread: 0.19
  by_load:
    - {load: 0, share: 16 %}
    - {load: 30 %, share: 23 %}
    - {load: 80 %, share: 50 %, gain: 1.34}
