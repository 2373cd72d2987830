# A made-up round die in epoxy, under paste and a copper lid. x is the radius.
format: 1
name: spreader
geometry: axisymmetric
size: [15 mm, 2.6 mm]
material: epoxy
regions:
  - {name: die, x: [0, 5 mm], y: [0, 0.5 mm], material: silicon, conductivity_slope: 0.002, heat: 1 W/mm3}
  - {x: [0, 5 mm], y: [0.5 mm, 0.6 mm], material: paste}
  - {y: [0.6 mm, 2.6 mm], material: copper}
sides:
  - {name: lid, side: top, h: 3000}
