# Silver through VK94-I ceramic. The two conductivities and the cylinder's size are those of a published
# example. Everything else is made up, the slopes b too, so this does not reproduce its result.
format: 1
name: silver
layer: {thickness: 2 mm, radius: 20 mm, conductivity: 13.4, conductivity_slope: 0.0005}   # b is made up
cylinder: {radius: 2 mm, conductivity: 419, conductivity_slope: 0.0001}                   # b is made up
top: {power: 10 W}
rim: {temperature: 25}
probes:
  - {name: beside, at: [4 mm, 0]}
