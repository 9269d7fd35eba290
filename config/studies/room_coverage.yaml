# yaml-language-server: $schema=../study.schema.json
title: Coverage of a room
question: How much of a room do four LEDs cover, once receivers no longer face straight up?
answer: >-
  Averaged over the floor of a room with dark walls, the outage is
  {outage posture=flat wall_reflectivity=0 user_x_m=mean user_y_m=mean %} for a receiver that
  faces up, but {posture=walking %} for a walking user and {posture=sitting %} for a sitting one.
  Walls that reflect 80% of the light bring the last two down to
  {posture=walking wall_reflectivity=0.8 %} and {posture=sitting %}.
report: {part: findings, order: 3}
caption: >-
  One user at each position in a 5 × 5 m room under four LEDs of 0.1 W, asking for 2 bit/s/Hz, with dark
  and with light walls.
served: [user]
trials: 2e4
parameters:
  room_length_m: 5
  room_width_m: 5
  height_m: 2.15
  led_columns: 2
  led_rows: 2
  wall_reflectivity: [0, 0.8]
  posture: [flat, sitting, walking]
  fov_half_angle_deg: 45
  concentrator_index: 1.5
  led_power_w: 0.1
  user_x_m: {start: 0.1, stop: 4.9, step: 0.2}
  user_y_m: {start: 0.1, stop: 4.9, step: 0.2}
figures:
  - variable: outage
    x: user_x_m
    y: user_y_m
    columns: posture
    rows: wall_reflectivity
    log: false
    caption: Outage over the floor, by posture, without and with reflections from the walls.
