# The course's example: the diameter for a given flow and loss. The answer is 0.4135 m.
title: Diameter of an oil line
fluid: {kinematic_viscosity: 1e-5 m^2/s}
system:
  gravity: 9.81 m/s^2
  flow: 0.25 m^3/s
  head_loss: 25 m
  pipes:
    - {length: 3000 m, diameter: find, roughness: 0.046 mm}
