# The course's example: a power-law fluid in laminar flow. The pressure drop is 23.87 kPa.
title: Tomato juice in a one-inch pipe
fluid: {density: 1130 kg/m^3, K: 12.5 Pa s^n, n: 0.45}
system:
  flow: 5 US gal/min
  pipes:
    - {length: 1 m, diameter: 1 in}
