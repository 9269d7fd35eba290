# yaml-language-server: $schema=../study.schema.json
title: Reports that come late
question: From what delay is the mean angle as good a report as the true one?
answer: >-
  In the paper's plane, from about 40 ms for ranked users and 20 ms for two bits. Full CSI falls from
  {throughput case=plane scheme=full_csi feedback_delay_ms=0} bit/s/Hz to {feedback_delay_ms=40} at
  40 ms, while the mean angle stays at {scheme=mean_angle}. Two bits fall from
  {scheme=two_bit feedback_delay_ms=0} to {feedback_delay_ms=20} at 20 ms, and two bits of the mean
  angle stay at {scheme=two_bit_mean}. For walking users at 40 ms, full CSI gives
  {case=walking scheme=full_csi feedback_delay_ms=40} and the mean angle {scheme=mean_angle}.
report: {part: findings, order: 5}
caption: >-
  Twenty users at 200 dB, whose tilt has a coherence time of 130 ms. They are in the paper's plane,
  or hold their phones as walking people do. Only the tilt changes while a report ages. The ranks
  or thresholds and the power share are chosen for each delay.
trials: 2e4
parameters:
  feedback_delay_ms: [0, 20, 40, 80]
cases:
  plane: {posture: custom}
  walking: {posture: walking}
optimize:
  over:
    weak_rank: [-3, 3]
    strong_rank: [-2, -1]
    distance_threshold: [0, 1]
    angle_threshold: [0, 1]
    strong_power_share: [0, 1]
  confirm: true
figures:
  - variable: throughput
    x: feedback_delay_ms
    columns: case
    labels: {plane: The paper's plane, walking: Walking}
    caption: NOMA's throughput, with each scheme at its best design for that delay.
