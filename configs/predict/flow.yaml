# The course's example: the flow for a given loss. The answer is 0.12436 m^3/s.
title: Flow in a rough water main
fluid: {kinematic_viscosity: 1.13e-6 m^2/s}
system:
  gravity: 9.81 m/s^2
  head_loss: 6 m
  pipes:
    - {length: 300 m, diameter: 0.3 m, roughness: 3 mm}
