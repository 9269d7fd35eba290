# yaml-language-server: $schema=../study.schema.json
title: The paper's four threshold pairs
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
