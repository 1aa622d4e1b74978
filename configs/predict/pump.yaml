# The course's example: the head that a pump gives for its power. The answer is 13.59 m.
title: Head of a pump
fluid: {density: 1000 kg/m^3}
system:
  gravity: 9.81 m/s^2
  flow: 30 L/s
  pipes:
    - pump: {power: 10 kW, efficiency: 40 %}
