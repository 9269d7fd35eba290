# yaml-language-server: $schema=../study.schema.json
title: Group scheduling against SNR
question: What does a second bit of feedback, on the angle, add to one bit on the distance?
answer: >-
  At 260 dB, FOV 100° and Δφ 25°, the sum rate is
  {sum_rate scheme=two_bit fov_deg=100 deviation_deg=25 snr_db=260} bit/s/Hz with two bits,
  {scheme=two_bit_mean} with two bits on the mean angle, and {scheme=one_bit} with one bit. But two
  bits schedule a pair in only {schedule_probability scheme=two_bit %} of the slots, so their
  throughput is {throughput}, against {scheme=one_bit} with one bit.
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
