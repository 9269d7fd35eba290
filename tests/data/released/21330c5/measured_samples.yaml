# yaml-language-server: $schema=study.schema.json
# The samples are SYNTHETIC: random numbers that stand in for your own measurements.
title: Measured laws, from synthetic samples
schemes: [full_csi, two_bit]
trials: 1e5
parameters:
  distance_max_m: 6  # With a measured law, this only scales distance_threshold.
  distance_law: measured
  distance_samples: {file: synthetic_samples.csv, column: distance_m}  # Beside this file.
  mean_angle_law: measured
  mean_angle_samples: {file: synthetic_samples.csv, column: tilt_deg}
  deviation_deg: 10
  distance_threshold: 0.4
  angle_threshold: 0.5
  snr_db: {start: 140, stop: 220, step: 2}
