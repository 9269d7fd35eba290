# yaml-language-server: $schema=../study.schema.json
title: Every scheme at its best design
question: How much more can each feedback scheme deliver when its design is optimised?
answer: >-
  At 200 dB and FOV 100°, choosing the ranks or thresholds and the power split raises the
  throughput with full CSI from {baseline_throughput scheme=full_csi fov_deg=100 snr_db=200}
  to {throughput} bit/s/Hz, and with two bits from {baseline_throughput scheme=two_bit} to
  {throughput}. So two bits of feedback come close to full CSI, while one bit reaches only
  {scheme=one_bit}.
report: {part: findings, order: 1}
caption: >-
  Ranks or thresholds and the power split are chosen for throughput at each SNR, for NOMA and for
  OMA with equal time shares, and each optimum is then simulated.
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
    ylabel: Throughput (bit/s/Hz)
    rows: access
    caption: >-
      The same before optimising: the paper's ranks (1, 10), thresholds (0.1, 0.1) and share 1/64.
  - name: thresholds
    variable: [best_distance_threshold, best_angle_threshold]
    select: {access: noma}
    xlim: [183, 262]
    caption: The best thresholds.
  - name: power_share
    variable: best_strong_power_share
    select: {access: noma, fov_deg: 180, scheme: [two_bit, two_bit_mean, one_bit]}
    xlim: [183, 262]
    ylim: [-0.001, 0.032]
    reference: {value: 0.02803, label: "Above this, the weak user's message cannot be decoded"}
    caption: >-
      The strong user's best share of the power. With two-bit feedback it falls towards 0, since the
      weak user gains more from the power. Where the share does not matter, it is left out. For the
      ranked schemes, and at FOV 100°, it is just under the limit wherever it matters.
  - name: schedule_probability
    variable: schedule_probability
    select: {access: noma}
    caption: >-
      How often the best design pairs two users. Near 180 dB it avoids pairing, because the
      strong user reaches its rate only when served alone.
