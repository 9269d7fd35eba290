# yaml-language-server: $schema=../study.schema.json
title: Group scheduling against SNR
report: {part: paper, order: 6}
caption: The paper's Fig. 6, with the throughput and outage behind it.
schemes: [two_bit, two_bit_mean, one_bit]
parameters:
  fov_deg: [100, 180]
  deviation_deg: [0, 25]
  snr_db: {start: 140, stop: 260, step: 1}
figures:
  - variable: sum_rate
    caption: "Fig. 6: sum rate in scheduled slots. At Δφ 0° the mean angle is the angle, so two curves coincide."
  - variable: throughput
    caption: Mean rate over all slots, with one user served alone where no pair is scheduled.
  - variable: outage
    rows: user
    select: {access: noma, deviation_deg: 25}
    caption: Outage of each role in scheduled slots.
