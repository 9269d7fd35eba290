title: Measured distributions
schemes: [one_bit]
trials: 2e4
parameters:
  distance_law: measured
  distance_samples: {file: synthetic_samples.csv, column: distance_m}
  mean_angle_law: measured
  mean_angle_samples:
    - {file: synthetic_samples.csv, column: tilt_deg}
    - {file: synthetic_samples.csv, column: tilt_deg, offset: -10}
  deviation_deg: 10
  distance_threshold: 0.25
  snr_db: [180, 200]
distributions: {angle_deg: [90, 120], gain_db: [-130, -110]}
