# yaml-language-server: $schema=../study.schema.json
title: NOMA against a fair OMA
question: How far ahead is NOMA, when OMA may choose its time shares as NOMA chooses its power shares?
answer: >-
  Hardly at all, and sometimes it is behind. With full CSI at 200 dB and FOV 100°, NOMA's sum rate is
  {sum_rate scheme=full_csi fov_deg=100 snr_db=200} bit/s/Hz. OMA's is
  {baseline_sum_rate access=oma} with equal time shares, but {sum_rate} with the best ones. At FOV
  180° that OMA wins, with {fov_deg=180} against {access=noma}, by giving all the time to the strong
  user.
report: {part: findings, order: 0}
caption: >-
  The paper's users, ranks and thresholds. At each SNR, NOMA has the power shares and OMA the time
  shares that give the highest sum rate. Each optimum is then simulated.
trials: 2e4
parameters:
  fov_deg: [100, 180]
  snr_db: [170, 180, 185, 190, 195, 200, 210, 220, 230, 240]
optimize:
  over:
    strong_power_share: [0, 1]
    strong_time_share: [0, 1]
  maximize: sum_rate
  access: [noma, oma]
  confirm: true
figures:
  - name: ranked
    variable: sum_rate
    columns: fov_deg
    select: {scheme: [full_csi, mean_angle, distance]}
    caption: The ranked schemes, with each access at its own best shares.
  - name: groups
    variable: sum_rate
    columns: fov_deg
    select: {scheme: [two_bit, two_bit_mean, one_bit]}
    caption: The group schemes, likewise.
  - name: time_shares
    variable: [sum_rate, baseline_sum_rate]
    columns: fov_deg
    select: {scheme: full_csi}
    ylabel: Sum rate (bit/s/Hz)
    labels: {oma: OMA, sum_rate: Best shares, baseline_sum_rate: The paper's shares}
    caption: >-
      Full CSI, with the best shares and with the paper's: 1/64 of the power for the strong user under
      NOMA, and equal time under OMA.
