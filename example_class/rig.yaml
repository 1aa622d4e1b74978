# The rig of a simulated class, with Cd = 0.59. The first command writes its sheets, named as Moodle names them.
#   python -m tools.simulate_class
#   labreduce batch example_class/download.zip --config example_class/rig.yaml
experiment: weir
title: 90° V-notch weir (simulated data)
columns:
  head: {uncertainty: 0.3 mm}
  time: {uncertainty: 0.2 s}
rig:
  shape: v_notch
  angle: 90 ± 0.5 deg
  volume: 100 ± 0.5 L
marks:
  required: [flow, ideal_flow]
overrides:
  Group 7: {comment: "A clear sheet, well laid out."}
  Group 8: {head.unit: cm}  # its header says mm
