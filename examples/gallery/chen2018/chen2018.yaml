# yaml-language-server: $schema=../../../config/study.schema.json
title: MIMO NOMA with zero forcing, after Chen et al. (2018)
caption: >-
  One user stays midway between two LEDs, and the other moves away past LED 2. The published
  figures need twice the printed gain, and the exponent 2 in NGDPA (doi 10.1109/LPT.2017.2785964).
served: [staying, moving]
metrics: [chen2018.py:first_led, chen2018.py:both_leds]
parameters:
  room_length_m: 5
  room_width_m: 5
  origin: center
  height_m: 2.15
  led_positions_m: [[-0.5, 0], [0.5, 0]]
  led_power_w: 10
  modulation_index: 0.5
  bandwidth_mhz: 10
  posture: flat
  fixed_heading_deg: 0
  fov_half_angle_deg: 90
  ring_detectors: 2
  ring_radius_m: 0.02
  center_detector: false
  filter_gain: 0.9
  noise_model: receiver
  background_current_ua: 58
  temperature_k: 300
  staying_x_m: 0
  staying_y_m: 0
  moving_x_m: 0.1:0.1:2
  moving_y_m: 0
  rule: [GRPA, NGDPA]
cases:
  published: {concentrator_gain: 5, exponent: 2}
  printed: {concentrator_gain: 2.5, exponent: 1}
figures:
  - variable: first_led
    x: moving_x_m
    color: rule
    select: {access: noma}
    xlabel: Distance between the users (m)
