title: A room, with every metric
schemes: [full_csi]
metrics: [mean_snr, ergodic_rate, ber]
trials: 2e4
seed: 3
parameters:
  users: 4
  strong_rank: -1
  strong_target_rate: 3
  strong_power_share: 0.02
  room_length_m: 5
  room_width_m: 4
  led_positions_m: [[1.5, 2], [3.5, 2]]
  posture: [flat, sitting]
  fov_half_angle_deg: 70
  led_power_w: [30 dBm, 40 dBm]
figures:
  - {variable: ber, x: led_power_w, color: posture, reference: {value: 3.8e-3, label: FEC}}
