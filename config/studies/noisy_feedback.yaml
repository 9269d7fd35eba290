# yaml-language-server: $schema=../study.schema.json
title: Noisy feedback
question: What do errors of 0.05 m and 2.5° in the users' reports cost?
answer: >-
  They cost little. At 260 dB and FOV 100°, the sum rate with full CSI goes from
  {sum_rate scheme=full_csi fov_deg=100 snr_db=260 distance_noise_m=0 angle_noise_deg=0} to
  {distance_noise_m=0.05 angle_noise_deg=2.5} bit/s/Hz, and with the mean angle from
  {scheme=mean_angle distance_noise_m=0 angle_noise_deg=0} to
  {distance_noise_m=0.05 angle_noise_deg=2.5}.
report: {part: paper, order: 9}
caption: The paper's Fig. 9, at Δφ 25°. The dataset also holds each kind of noise on its own.
schemes: [full_csi, mean_angle, distance]
parameters:
  fov_deg: [100, 180]
  distance_noise_m: [0, 0.05]
  angle_noise_deg: [0, 2.5]
  snr_db: {start: 140, stop: 260, step: 1}
figures:
  - variable: sum_rate
    together: [distance_noise_m, angle_noise_deg]
    select: {access: noma}
    caption: "Fig. 9: sum rate without noise, and with errors of 0.05 m and 2.5°."
  - variable: outage
    together: [distance_noise_m, angle_noise_deg]
    select: {access: noma}
    caption: Outage of each role. Noise lets users who are out of view be scheduled.
