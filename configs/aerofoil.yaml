# The sample data are simulated, with a lift slope of 5.7 per radian, no lift at -2 deg, and a greatest CL of 1.38.
# A ± is a standard uncertainty shared by every row. A column's `uncertainty` is that of one reading.
# `labreduce list aerofoil` shows every input.
experiment: aerofoil
title: Lift and drag of a NACA 2412 section (simulated data)
data: ../raw_data/aerofoil.csv
columns:
  lift: {uncertainty: 0.08 N}
  drag: {uncertainty: 0.005 N}
rig:
  method: balance   # or surface_pressure (chord_fraction, pressure), wake (position, wake_velocity), tabulated
  chord: 100 ± 0.2 mm
  span: 300 ± 1 mm
  naca: 2412
  tips: closed      # it spans the tunnel; or free
  tunnel_height: 450 mm
  velocity: 25 ± 0.1 m/s
fluid: {name: air, temperature: 20 ± 0.5 °C, pressure: 101.3 ± 0.2 kPa}
