# The course's example: the loss for a given flow. The answer is 29.11 m.
title: Head loss in an oil line
fluid: {kinematic_viscosity: 1e-5 m^2/s}
system:
  gravity: 9.81 m/s^2
  flow: 0.126 m^3/s
  pipes:
    - {length: 300 m, diameter: 0.2 m, roughness: 0.266 mm}
