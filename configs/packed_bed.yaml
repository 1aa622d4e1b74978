# The sample data are simulated, with Ergun's own constants of 150 and 1.75, and fluidisation from 29.8 mm/s.
# A ± is a standard uncertainty shared by every row. A column's `uncertainty` is that of one reading.
# `labreduce list packed_bed` shows every input.
experiment: packed_bed
title: Water through a bed of 3 mm beads (simulated data)
data: ../raw_data/packed_bed.csv
columns:
  flow: {uncertainty: 0.004 L/min}
  pressure_drop: {uncertainty: 8 Pa}
rig:
  diameter: 50 ± 0.1 mm
  bed_height: 300 ± 1 mm
  particle_diameter: 3 ± 0.02 mm
  particle_density: 2300 ± 10 kg/m^3
  bed_mass: 813 ± 1 g   # or the voidage
fluid: {name: water, temperature: 20 ± 0.5 °C}
