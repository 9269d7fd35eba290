# yaml-language-server: $schema=study.schema.json
title: Laplace tilt, with the best thresholds
schemes: [two_bit]
trials: 1e5
parameters:
  mean_angle_law: laplace  # Truncated to the range of the mean angle.
  mean_angle_center_deg: 120  # Leaning 30° toward the LED.
  mean_angle_std_deg: [5, 10, 20, 30]
  deviation_law: gaussian  # Truncated to ±deviation_deg.
  deviation_std_deg: 8
optimize:  # Choose these at each point of the sweep.
  over:
    distance_threshold: [0, 1]
    angle_threshold: [0, 1]
  maximize: throughput
  confirm: true  # Simulate each optimum too.
figures:
  - variable: [throughput, baseline_throughput]
  - name: thresholds
    variable: [best_distance_threshold, best_angle_threshold]
