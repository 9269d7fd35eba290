# yaml-language-server: $schema=../study.schema.json
title: Limited feedback when everyone is served
question: What do the mean angle and the distance cost against full CSI, when every user is served?
answer: >-
  For sitting users, full CSI gives an ergodic sum rate of
  {ergodic_sum_rate case=sitting scheme=full_csi rate_margin_db=max} bit/s/Hz. The mean angle gives
  {scheme=mean_angle} at its best margin of {rate_margin_db=argmax} dB, and the distance
  {scheme=distance rate_margin_db=max} at {rate_margin_db=argmax} dB. In the paper's plane the three
  give {case=plane scheme=full_csi rate_margin_db=max}, {scheme=mean_angle} and {scheme=distance}.
report: {part: findings, order: 4}
caption: >-
  Four users are served in near–far pairs with GRPA. The LED sets each rate from a report, less a
  margin, and a rate that the true channel cannot carry is lost. The users are in the paper's plane
  at 200 dB, or sit or walk in a 5 × 5 m room under four LEDs of 1 W.
served: all
schemes: [full_csi, mean_angle, distance]
metrics: [ergodic_rate]
trials: 2e4
parameters:
  users: 4
  pairing: near_far
  power_rule: gain_ratio
  rate_margin_db: [0, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 10, 13, 16]
cases:
  plane: {snr_db: 200}
  sitting:
    posture: sitting
    room_length_m: 5
    room_width_m: 5
    height_m: 2.15
    led_columns: 2
    led_rows: 2
    fov_half_angle_deg: 60
    concentrator_index: 1.5
    led_power_w: 1
  walking:
    posture: walking
    room_length_m: 5
    room_width_m: 5
    height_m: 2.15
    led_columns: 2
    led_rows: 2
    fov_half_angle_deg: 60
    concentrator_index: 1.5
    led_power_w: 1
figures:
  - variable: ergodic_sum_rate
    x: rate_margin_db
    columns: case
    select: {access: noma}
    peaks: true
    labels: {plane: The paper's plane, sitting: Sitting, walking: Walking}
    caption: Too little margin loses slots, and too much wastes rate. The stars mark the best.
