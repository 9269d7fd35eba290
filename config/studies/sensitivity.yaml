# yaml-language-server: $schema=../study.schema.json
title: Which assumptions matter
question: Which of the paper's assumptions move the throughput of two-bit feedback most?
answer: >-
  Those that decide how often a strong user is found. The throughput of {throughput case=base}
  bit/s/Hz rises to {case="users=40"} with twice the users, and to {case="angle_threshold=0.2"} with
  twice the angle threshold. It falls to {case="distance_law=disc"} when users are spread over a
  disc and not along a line. Raising the LED from 2 to 3 m leaves it at {case="height_m=3"}.
report: {part: findings, order: 2}
caption: The paper's settings at 200 dB and FOV 100°, with one parameter changed at a time.
schemes: [two_bit]
solvers: [analytic]  # Every case has an exact form.
one_at_a_time:
  users: [10, 40]
  height_m: [3]
  distance_law: [disc]
  fov_deg: [60, 180]
  deviation_deg: [10, 45]
  heading_spread_deg: [180]
  distance_threshold: [0.05, 0.2]
  angle_threshold: [0.05, 0.2]
  snr_db: [180]
figures:
  - variable: throughput
    select: {access: noma}
    caption: Each bar runs from the paper's settings to the throughput with one parameter changed.
