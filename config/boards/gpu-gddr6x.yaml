format: 1
name: gpu-gddr6x
description: Generic graphics card with GDDR6X memory
extends: gpu
generic: true
basis:
  memory rail: shares as for `gpu`; the mining gain and spread are fitted to owners' reports of four cards
  limits: sourced; miners report that the memory throttles at 110 °C

memory_rail:
  spread: 0.13
  by_load:
    - {load: 0, share: 16 %}
    - {load: 30 %, share: 23 %}
    - {load: 80 %, share: 50 %, gain: 1.4}
limits:
  memory: {warning: 102, critical: 110}
