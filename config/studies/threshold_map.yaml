# yaml-language-server: $schema=../study.schema.json
title: Threshold maps
question: Which thresholds give two-bit feedback its highest throughput?
answer: >-
  At 200 dB, FOV 100° and Δφ 25°, the best cell gives {throughput scheme=two_bit fov_deg=100
  deviation_deg=25 snr_db=200 distance_threshold=max angle_threshold=max} bit/s/Hz, at a distance
  threshold of {distance_threshold=argmax} and an angle threshold of {distance_threshold=max
  angle_threshold=argmax}. The source paper's (0.1, 0.1) gives {distance_threshold=0.1
  angle_threshold=0.1}.
report: {part: beyond, order: 1}
caption: Both thresholds of two-bit feedback over their whole range.
schemes: [two_bit, two_bit_mean]
trials: 1e5
parameters:
  fov_deg: [100, 180]
  deviation_deg: [0, 25]
  distance_threshold: {start: 0, stop: 1, step: 0.025}
  angle_threshold: {start: 0, stop: 1, step: 0.025}
  snr_db: [180, 190, 200, 220]
figures:
  - &map
    name: throughput
    variable: throughput
    x: distance_threshold
    y: angle_threshold
    columns: fov_deg
    rows: scheme
    select: {deviation_deg: 25, snr_db: 200}
    optimum: true
    caption: Mean rate over all slots. The default thresholds are the paper's.
  - <<: *map
    name: sum_rate
    variable: sum_rate
    optimum: false
    caption: >-
      Sum rate in scheduled slots. It favours thresholds that almost never schedule; of tied
      cells, the first is marked.
  - <<: *map
    name: schedule_probability
    variable: schedule_probability
    optimum: false
    caption: The chance that both groups have a member.
  - <<: *map
    name: throughput_by_snr
    columns: snr_db
    rows: fov_deg
    select: {deviation_deg: 25, scheme: two_bit}
    caption: Mean rate over all slots, as the SNR rises.
  - <<: *map
    name: throughput_still
    rows: null
    select: {deviation_deg: 0, snr_db: 200, scheme: two_bit}
    caption: Mean rate over all slots for still receivers, where both two-bit schemes are the same.
