# yaml-language-server: $schema=../study.schema.json
title: Five ways to split the power
question: What does each way of splitting the power give in sum rate, and in fairness?
answer: >-
  At 140 dB, NGDPA gives an ergodic sum rate of
  {ergodic_sum_rate power_rule=gain_difference snr_db=140} bit/s/Hz at a fairness of {fairness}.
  GRPA gives {ergodic_sum_rate power_rule=gain_ratio} at {fairness}, and the max–min rule
  {ergodic_sum_rate power_rule=max_min} at {fairness}. OMA with equal time shares gives
  {ergodic_sum_rate access=oma} at {fairness}.
report: {part: beyond, order: 4}
caption: Twelve sitting users within 4 m of one LED. The second weakest is paired with the strongest.
schemes: [full_csi]
metrics: [ergodic_rate]
trials: 2e5
parameters:
  users: 12
  distance_max_m: 4
  distance_law: disc
  fov_deg: 140
  weak_rank: 2
  strong_rank: -1
  posture: sitting
  weak_target_rate: 1
  strong_target_rate: 3
  strong_power_share: 0.1
  power_rule: [fixed, gain_ratio, gain_difference, max_min, targets_first]
  snr_db: {start: 110, stop: 170, step: 3}
figures:
  - variable: ergodic_sum_rate
    select: {access: noma}
    caption: The mean sum rate, when rates follow the channel.
  - variable: fairness
    select: {access: noma}
    caption: Jain's index of the two roles' mean rates. It is 1 if they are equal, and at least 0.5.
