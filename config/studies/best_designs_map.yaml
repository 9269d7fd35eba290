# yaml-language-server: $schema=../study.schema.json
title: The best thresholds over FOV and Δφ
question: How do the best two-bit thresholds move with the FOV and with Δφ?
answer: >-
  They move little. With two bits, the best distance threshold stays between
  {best_distance_threshold scheme=two_bit fov_deg=min deviation_deg=min} and
  {fov_deg=max deviation_deg=max}, and the best angle threshold between
  {best_angle_threshold fov_deg=min deviation_deg=min} and {fov_deg=max deviation_deg=max}. The
  source paper uses 0.1 for both.
report: {part: beyond, order: 2}
caption: At 200 dB and the paper's power split. Each optimum is then simulated.
schemes: [two_bit, two_bit_mean]
trials: 1e5
parameters:
  fov_deg: {start: 60, stop: 180, step: 20}
  deviation_deg: {start: 0, stop: 45, step: 15}
optimize:
  over:
    distance_threshold: [0, 1]
    angle_threshold: [0, 1]
  confirm: true
figures:
  - {variable: best_distance_threshold, x: fov_deg, y: deviation_deg, caption: The best distance threshold.}
  - {variable: best_angle_threshold, x: fov_deg, y: deviation_deg, caption: The best angle threshold.}
  - {variable: throughput, x: fov_deg, y: deviation_deg, caption: Throughput at the best thresholds.}
