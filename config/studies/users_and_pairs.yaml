# yaml-language-server: $schema=../study.schema.json
title: Serving everyone, together or in pairs
question: How much does pairing give up against one superposition, and when does NOMA stop beating OMA?
answer: >-
  With twelve flat receivers and fractional power, one superposition gives an ergodic sum rate of
  {ergodic_sum_rate posture=flat users=12 power_rule=fractional pairing=none time_rule=fixed}
  bit/s/Hz, and near–far pairs {pairing=near_far}. OMA with equal time shares gives {access=oma}.
  GRPA in one superposition beats that OMA only with two users, at
  {access=noma power_rule=gain_ratio pairing=none users=2}, and falls to {users=12} with twelve.
  When all users must get the same rate, NOMA gives {power_rule=max_min} and OMA
  {access=oma time_rule=max_min}.
report: {part: findings, order: 3}
caption: All K users of a 6 × 6 m room are served by one LED of 2 W, which knows their channels.
served: all
metrics: [ergodic_rate]
trials: 2e4
parameters:
  users: [2, 3, 4, 6, 8, 12]
  room_length_m: 6
  room_width_m: 6
  height_m: 2.5
  posture: [flat, sitting]
  fov_half_angle_deg: 60
  concentrator_index: 1.5
  led_power_w: 2
  responsivity_a_w: 0.5
  noise_density_a2_hz: 1e-19
  rate_formula: shannon
  target_rate: 0.2
  power_rule: [gain_ratio, fractional, max_min]
  pairing: [none, near_far]
  time_rule: [fixed, max_min]
figures:
  - variable: ergodic_sum_rate
    x: users
    color: power_rule
    columns: pairing
    rows: posture
    select: {time_rule: fixed}
    caption: The sum of all users' mean rates. OMA has equal time shares.
  - variable: slot_fairness
    x: users
    color: power_rule
    columns: pairing
    rows: posture
    select: {time_rule: fixed}
    caption: >-
      Jain's index of the rates in a slot. Sitting users often see no light, and no rule can be fair
      to them.
  - variable: coverage_probability
    x: users
    color: power_rule
    columns: pairing
    rows: posture
    select: {time_rule: fixed}
    caption: The probability that every user reaches 0.2 bit/s/Hz.
