# yaml-language-server: $schema=study.schema.json
title: A small office with upward-facing receivers
schemes: [full_csi, distance, one_bit]
trials: 1e5
parameters:
  users: 8
  height_m: 2.15  # From the desks to the LED.
  distance_law: disc  # Users are spread evenly over the floor's area.
  distance_max_m: 3
  # 90° faces the ceiling, and nobody tilts.
  mean_angle_min_deg: 90
  mean_angle_max_deg: 90
  deviation_deg: 0
  fov_deg: 120
  strong_rank: -1
  strong_target_rate: 6
  distance_threshold: 0.5  # one_bit calls a user strong within 0.5 × 3 m.
  snr_db: 130:1:190  # MATLAB's start:step:stop works too.
figures:  # Leave this out to get the default figures.
  - variable: throughput
    caption: NOMA reaches its full rate at a lower SNR than OMA.
  - variable: outage
    columns: user
    select: {access: noma}
