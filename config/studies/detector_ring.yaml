# yaml-language-server: $schema=../study.schema.json
title: A ring of detectors
question: How much of the loss to random orientation does a ring of detectors win back?
answer: >-
  All of it, and more. With full CSI, the throughput is {throughput scheme=full_csi case=flat ring_tilt_deg=0} bit/s/Hz for
  flat receivers, and {case=four} for sitting users with one detector. A ring of three brings it to
  {case=three ring_tilt_deg=max} at its best tilt of {ring_tilt_deg=argmax}°, four to
  {case=four ring_tilt_deg=max} at {ring_tilt_deg=argmax}°, and six to {case=six ring_tilt_deg=max}
  at {ring_tilt_deg=argmax}°. With six, the mean angle gives {scheme=mean_angle ring_tilt_deg=max}
  and the distance {scheme=distance}.
report: {part: findings, order: 6}
caption: >-
  Two sitting users in a 6 × 6 m room share one LED of 2 W by NOMA, and each asks for 1 bit/s/Hz.
  Each uses the best detector of its ring. With no tilt, a ring is as good as one detector.
served: all
schemes: [full_csi, mean_angle, distance]
trials: 2e4
parameters:
  users: 2
  room_length_m: 6
  room_width_m: 6
  height_m: 2.5
  posture: sitting
  fov_half_angle_deg: 60
  concentrator_index: 1.5
  led_power_w: 2
  responsivity_a_w: 0.5
  noise_density_a2_hz: 1e-19
  rate_formula: shannon
  target_rate: 1
  power_rule: max_min
  ring_tilt_deg: [0, 15, 30, 40, 50, 55, 60, 65, 75]
cases:
  three: {ring_detectors: 3, center_detector: false}
  four: {ring_detectors: 4, center_detector: false}
  six: {ring_detectors: 6, center_detector: false}
  flat: {posture: flat}
figures:
  - variable: throughput
    x: ring_tilt_deg
    color: case
    columns: scheme
    select: {access: noma}
    peaks: true
    labels: {three: Ring of 3, four: Ring of 4, six: Ring of 6, flat: One detector that faces up}
    caption: Throughput against how far the detectors lean outward. The stars mark the best tilts.
