# yaml-language-server: $schema=../study.schema.json
title: The price of fairness
question: How much sum rate does fairness cost?
answer: >-
  As the least fairness rises from 0.55 to 0.99, the best ergodic sum rate falls from
  {ergodic_sum_rate scheme=full_csi min_fairness=0.55} to {min_fairness=0.99} bit/s/Hz with full
  CSI, and from {scheme=distance min_fairness=0.55} to {min_fairness=0.99} with distance feedback.
report: {part: beyond, order: 6}
caption: >-
  The power share that gives the highest ergodic sum rate while Jain's index stays above a floor,
  for twelve sitting users within 4 m of one LED.
schemes: [full_csi, distance]
trials: 2e5
parameters:
  users: 12
  distance_max_m: 4
  distance_law: disc
  fov_deg: 140
  weak_rank: 2
  strong_rank: -1
  posture: sitting
  snr_db: 140
optimize:
  over:
    strong_power_share: [0, 1]
  maximize: ergodic_sum_rate
  min_fairness: [0.55, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99]
  confirm: true
figures:
  - name: front
    variable: ergodic_sum_rate
    x: min_fairness
    against: fairness
    caption: The highest sum rate for each value of the fairness index.
  - name: share
    variable: best_strong_power_share
    log: true
    xlabel: Required fairness index
    caption: The strong user's share of the power along that front.
