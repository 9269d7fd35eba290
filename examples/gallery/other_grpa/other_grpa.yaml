# yaml-language-server: $schema=../../../config/study.schema.json
title: Two formulas that are both called GRPA
caption: An example of a power rule. All users lie flat within 3 m of one LED, and share one superposition.
served: all
metrics: [ergodic_rate]
trials: 1e5
parameters:
  users: 2:8
  height_m: 2.5
  distance_max_m: 3
  distance_law: disc
  posture: flat
  fov_half_angle_deg: 60
  led_power_w: 5
  rate_formula: shannon
  power_rule: [gain_ratio, other_grpa.py:other_grpa]
figures:
  - variable: ergodic_sum_rate
    x: users
    color: power_rule
    select: {access: noma}
    labels: {gain_ratio: Built-in GRPA, other_grpa: The other GRPA}
