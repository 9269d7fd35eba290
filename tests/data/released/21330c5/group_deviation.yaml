# yaml-language-server: $schema=../study.schema.json
title: Group scheduling against the deviation Δφ
report: {part: paper, order: 8}
caption: The paper's Fig. 8, at 200 dB.
schemes: [two_bit, two_bit_mean, one_bit]
parameters:
  fov_deg: [100, 180]
  deviation_deg: {start: 0, stop: 45, step: 5}
figures:
  - variable: sum_rate
    select: {access: noma}
    caption: "Fig. 8: sum rate in scheduled slots."
  - variable: throughput
    select: {access: noma}
    caption: Mean rate over all slots.
