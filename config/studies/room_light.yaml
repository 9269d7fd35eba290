# yaml-language-server: $schema=../study.schema.json
title: The light in a room
question: Where in Komine and Nakagawa's room is there enough light to work by, and to receive by?
answer: >-
  Everywhere, at the full 72 W for each lamp. The desk gets from
  {illuminance_lx led_power_w=72 user_x_m=min user_y_m=min} lx in the corners to
  {user_x_m=max user_y_m=max} lx, and a flat receiver from
  {received_power_dbm user_x_m=min user_y_m=min} to {user_x_m=max user_y_m=max} dBm. Dimmed to half,
  the corners fall to {illuminance_lx led_power_w=36 user_x_m=min user_y_m=min} lx, well below 300,
  while their SNR is still {mean_snr_db} dB.
report: {part: findings, order: 8}
caption: >-
  A 5 × 5 m room with dark walls and four lamps, 1.65 m above the desks, at full and at half power.
  Each lamp is taken as one point.
served: [user]
metrics: [illuminance, received_power, mean_snr]
trials: 1e3
parameters:
  room_length_m: 5
  room_width_m: 5
  height_m: 1.65
  led_columns: 2
  led_rows: 2
  led_half_angle_deg: 70
  led_power_w: [36, 72]
  luminous_efficacy_lm_w: 139  # An LED of 20 mW then has 0.73 cd on its axis.
  posture: flat
  fov_half_angle_deg: 60
  concentrator_index: 1.5
  noise_model: receiver
  bandwidth_mhz: 100
  user_x_m: 0:0.1:5
  user_y_m: 0:0.1:5
figures:
  - variable: illuminance_lx
    columns: led_power_w
    reference: {value: 300, label: 300 lx}
    caption: Illuminance on the desks. At full power no position is below 300 lx, so it has no contour.
  - variable: received_power_dbm
    columns: led_power_w
    caption: The optical power at a flat receiver. It steps where a lamp leaves the field of view.
  - variable: mean_snr_db
    columns: led_power_w
    caption: The SNR of that receiver, with shot and thermal noise, at a modulation index of 1.
