# The course's example, with friction only. The head at the junction is 40.78 m.
title: Three reservoirs
system:
  gravity: 9.81 m/s^2
  reservoirs:
    - {name: A, level: 100 m, pipes: [{length: 100 m, diameter: 0.12 m, friction_factor: 0.02}]}
    - {name: B, level: 40 m, pipes: [{length: 50 m, diameter: 0.12 m, friction_factor: 0.02}]}
    - {name: C, level: 20 m, pipes: [{length: 50 m, diameter: 0.12 m, friction_factor: 0.02}]}
