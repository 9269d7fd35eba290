# yaml-language-server: $schema=../../../config/study.schema.json
title: Pairing only users whose gains differ enough
caption: An example of a pairing. Six users lie flat within 3 m of one LED, and those without a partner take turns alone.
served: all
trials: 1e5
parameters:
  users: 6
  distance_max_m: 3
  distance_law: disc
  posture: flat
  fov_half_angle_deg: 60
  led_power_w: [2, 4, 8]
  power_rule: gain_ratio
  pairing: gain_gap.py:far_apart
optimize:
  over: {gap_db: [0, 20]}
  maximize: ergodic_sum_rate
  confirm: true
figures:
  - {variable: best_gap_db, x: led_power_w, ylabel: Best gap (dB)}
