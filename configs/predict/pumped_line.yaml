# An invented system that uses most of the keys: what must the pump do to fill the upper tank?
title: A pumped line with two branches
fluid: {name: water, temperature: 15 ± 2 °C}
system:
  flow: 12 ± 0.3 L/s
  levels: {upstream: 2 m, downstream: 14 ± 0.1 m}
  inlet_elevation: 0 m
  pipes:
    - {name: suction, length: 10 m, diameter: 100 mm, roughness: 0.05 mm, fittings: [entrance]}
    - pump: {head: find, efficiency: 0.7 ± 0.03}
    - parallel:
        - {name: old branch, length: 60 m, diameter: 50 mm, roughness: 0.3 ± 0.1 mm, rise: 6 m}
        - {name: new branch, length: 70 m, diameter: 65 mm, roughness: 0.05 mm, rise: 6 m, fittings: [elbow, elbow]}
    - {name: riser, length: 30 m, diameter: 80 mm, roughness: 0.05 mm, rise: 6 m, fittings: [gate_valve, 0.9, exit]}
