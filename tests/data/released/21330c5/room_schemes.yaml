# yaml-language-server: $schema=../study.schema.json
title: The six schemes in a room
report: {part: beyond, order: 3}
caption: >-
  Twenty sitting users in a 5 × 5 m room under four lamps, which send one signal (joint) or each
  serve their own users (cells). Rates in cells are those of one cell of four.
trials: 2e5
parameters:
  room_length_m: 5
  room_width_m: 5
  height_m: 2.15
  led_columns: 2
  led_rows: 2
  led_mode: [joint, cells]
  posture: sitting
  fov_half_angle_deg: 45
  concentrator_index: 1.5
  weak_rank: 1
  strong_rank: -1
  weak_target_rate: 0.5
  strong_target_rate: 2
  strong_power_share: 0.1
  distance_threshold: 0.4
  angle_threshold: 0.6
  led_power_w: {start: 0.01, stop: 1, num: 25, log: true}
figures:
  - variable: throughput
    columns: led_mode
    select: {access: noma}
    caption: Mean rate over all slots, against each lamp's power.
  - variable: outage
    columns: led_mode
    rows: user
    select: {access: noma}
    log: false
    caption: Outage of each role. Interference and users who face away leave floors.
