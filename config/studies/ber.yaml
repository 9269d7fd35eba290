# yaml-language-server: $schema=../study.schema.json
title: Bit errors of NOMA and OMA
question: Who makes fewer bit errors under NOMA than under OMA, and who makes more?
answer: >-
  The weak user gains, and the strong user pays. For sitting users at 135 dB, the weak user's bit
  error rate is {ber user=weak posture=sitting snr_db=135} under NOMA and {access=oma} under OMA
  with equal time shares. The strong user's is {user=strong access=noma} and {access=oma}.
report: {part: beyond, order: 5}
caption: >-
  Twelve users within 4 m of one LED. Each role sends one bit a symbol under NOMA, and two bits in
  half the slot under OMA.
schemes: [full_csi]
metrics: [ber]
trials: 5e5
parameters:
  users: 12
  distance_max_m: 4
  distance_law: disc
  fov_deg: 140
  weak_rank: 2
  strong_rank: -1
  posture: [flat, sitting, walking]
  weak_target_rate: 1
  strong_target_rate: 1
  strong_power_share: 0.1
  snr_db: {start: 110, stop: 150, step: 1}
figures:
  - variable: ber
    columns: user
    color: posture
    ylim: [1e-7, 1]
    reference: {value: 3.8e-3, label: FEC limit}
    caption: Uncoded bit error rate. Below the line, a hard-decision code of 7% can remove the errors.
