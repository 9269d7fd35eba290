# yaml-language-server: $schema=../study.schema.json
title: Every scheme at its best design
report: {part: findings, order: 1}
caption: >-
  Ranks or thresholds and the power split are chosen for throughput at each SNR, for NOMA and for
  OMA, and each optimum is then simulated.
parameters:
  fov_deg: [100, 180]
  snr_db: [160, 170, 180, 185, 190, 195, 200, 210, 220, 230, 240, 260]
optimize:
  over:
    weak_rank: [-20, 20]
    strong_rank: [-20, 20]
    distance_threshold: [0, 1]
    angle_threshold: [0, 1]
    strong_power_share: [0, 1]
  access: [noma, oma]
  confirm: true
figures:
  - name: throughput
    variable: throughput
    rows: access
    caption: Throughput at the best design.
  - name: before
    variable: baseline_throughput
    rows: access
    caption: >-
      The same before optimising: the paper's ranks (1, 10), thresholds (0.1, 0.1) and share 1/64.
  - name: thresholds
    variable: [best_distance_threshold, best_angle_threshold]
    select: {access: noma}
    caption: The best thresholds.
  - name: power_share
    variable: best_strong_power_share
    select: {access: noma}
    caption: >-
      The strong user's best share. Above 0.028 the weak message cannot be decoded. Where the
      share does not matter, it is left out; near 0, the weak user gains more from the power.
  - name: schedule_probability
    variable: schedule_probability
    select: {access: noma}
    caption: >-
      How often the best design pairs two users. Near 180 dB it avoids pairing, because the
      strong user reaches its rate only when served alone.
