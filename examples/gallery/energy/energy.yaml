# yaml-language-server: $schema=../../../config/study.schema.json
title: The most energy-efficient LED power
caption: An example of an own goal. Four users lie flat within 3 m of one LED.
served: all
metrics: [energy.py:efficiency]
trials: 1e5
parameters:
  users: 4
  distance_max_m: 3
  distance_law: disc
  posture: flat
  fov_half_angle_deg: 60
  rate_formula: shannon
  circuit_w: [0.25, 0.5, 1, 2]
optimize:
  over: {led_power_w: [0.05, 10]}
  maximize: efficiency
  confirm: true
figures:
  - {variable: best_led_power_w, x: circuit_w, xlabel: Power of the circuits (W)}
