# yaml-language-server: $schema=../study.schema.json
title: The paper's four threshold pairs
question: Are the source paper's thresholds (0.1, 0.1) the best of its four pairs?
answer: >-
  Not in throughput. With two bits at 200 dB and FOV 100°, they give the highest possible
  sum rate of {sum_rate scheme=two_bit fov_deg=100 snr_db=200 distance_threshold=0.1
  angle_threshold=0.1} bit/s/Hz, but a throughput of {throughput}, since they seldom schedule a
  pair. The thresholds (0.1, 0.9) give a throughput of {angle_threshold=0.9}.
report: {part: paper, order: 7}
caption: The paper's Fig. 7, at Δφ 25°.
schemes: [two_bit, two_bit_mean]
parameters:
  fov_deg: [100, 180]
  distance_threshold: [0.1, 0.9]
  angle_threshold: [0.1, 0.9]
  snr_db: {start: 140, stop: 260, step: 1}
figures:
  - variable: sum_rate
    select: {access: noma}
    caption: "Fig. 7: sum rate in scheduled slots."
  - variable: throughput
    select: {access: noma}
    caption: Mean rate over all slots. Small thresholds rarely fill the strong group.
