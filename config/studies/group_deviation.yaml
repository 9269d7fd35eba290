# yaml-language-server: $schema=../study.schema.json
title: Group scheduling against the deviation Δφ
question: What happens to group scheduling as receivers swing farther from their mean angle?
answer: >-
  Two bits keep their sum rate. At FOV 100° it is {sum_rate scheme=two_bit fov_deg=100 deviation_deg=0}
  bit/s/Hz for still receivers, and {deviation_deg=45} at Δφ 45°. There it is {scheme=two_bit_mean}
  if the bits use the mean angle, and {scheme=one_bit} with one bit.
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
