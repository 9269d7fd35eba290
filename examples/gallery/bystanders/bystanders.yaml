# yaml-language-server: $schema=../../../config/study.schema.json
title: Bystanders, and errors in the estimate
caption: An example of a random channel. Four users lie flat within 3 m of one LED, and each link is cut in one slot of five.
served: all
metrics: [ergodic_rate]
trials: 1e5
parameters:
  users: 4
  distance_max_m: 3
  distance_law: disc
  posture: flat
  fov_half_angle_deg: 60
  led_power_w: 5
  rate_formula: shannon
  channel: bystanders.py:bystanders
  blockage: 0.2
  error_db: [0.25, 0.5, 1]
  rate_margin_db: 0.5:0.5:8
figures:
  - variable: ergodic_sum_rate
    x: rate_margin_db
    color: error_db
    select: {access: noma}
