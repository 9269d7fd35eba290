# yaml-language-server: $schema=../study.schema.json
title: LEDs that clip
question: Which modulation index gives the highest rate, when the LED clips the signal?
answer: >-
  The brighter the LED, the lower the best index. It is
  {ergodic_sum_rate led_model=clipped led_power_w=2 modulation_index=argmax} at 2 W,
  {led_power_w=10} at 10 W and {led_power_w=50} at 50 W. At 50 W that index gives
  {modulation_index=max} bit/s/Hz. An index of 1 gives {modulation_index=1}, where a linear LED
  would promise {led_model=linear}.
report: {part: findings, order: 7}
caption: >-
  Two flat receivers in a 6 × 6 m room share one LED by NOMA. The LED gives no less than no light,
  and no more than twice its mean power.
schemes: [full_csi]
metrics: [ergodic_rate]
trials: 1e5
parameters:
  users: 2
  weak_rank: 1
  strong_rank: 2
  strong_power_share: 0.2
  weak_target_rate: 1
  strong_target_rate: 1
  room_length_m: 6
  room_width_m: 6
  height_m: 2.5
  posture: flat
  fov_half_angle_deg: 60
  concentrator_index: 1.5
  responsivity_a_w: 0.5
  noise_density_a2_hz: 1e-19
  rate_formula: shannon
  led_model: [clipped, linear]
  led_peak_ratio: 2
  led_power_w: [0.5, 2, 10, 50]
  modulation_index: 0.04:0.02:1
figures:
  - variable: ergodic_sum_rate
    x: modulation_index
    color: led_power_w
    columns: led_model
    select: {access: noma}
    peaks: true
    caption: The stars mark each power's best index. At low power, noise matters more than clipping.
