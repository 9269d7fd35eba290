# yaml-language-server: $schema=../../../config/study.schema.json
title: A mirror on one wall
caption: An example of a channel. A sitting user is placed between the mirror and the far wall, in a room with one LED at its centre.
served: [user]
trials: 1e5
parameters:
  room_length_m: 4
  room_width_m: 4
  posture: sitting
  fov_half_angle_deg: 70
  led_power_w: 2
  user_x_m: 0:0.25:4
  user_y_m: 2
  user_target_rate: 1
  channel: mirror.py:mirror
  reflectance: [0, 0.9]
figures:
  - variable: outage
    x: user_x_m
    color: reflectance
    select: {access: noma}
    log: false
    xlabel: Distance from the mirror (m)
