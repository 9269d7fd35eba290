# yaml-language-server: $schema=../study.schema.json
title: Ranked scheduling against SNR
question: How much rate is lost when users report their mean angle, or only their distance?
answer: >-
  The mean angle loses little, and the distance much. At 260 dB, FOV 100° and Δφ 25°, the sum rate is
  {sum_rate scheme=full_csi fov_deg=100 deviation_deg=25 snr_db=260} bit/s/Hz with full CSI,
  {scheme=mean_angle} with the mean angle and {scheme=distance} with the distance. At 200 dB and
  with full CSI, NOMA gives {scheme=full_csi snr_db=200}, and OMA with equal time shares
  {access=oma}.
report: {part: paper, order: 4}
caption: The paper's Fig. 4, with the throughput and outage behind it.
schemes: [full_csi, mean_angle, distance]
parameters:
  fov_deg: [100, 180]
  deviation_deg: [0, 25]
  snr_db: {start: 140, stop: 260, step: 1}
figures:
  - variable: sum_rate
    caption: "Fig. 4: sum rate in scheduled slots. At Δφ 0° the mean angle is the angle, so two curves coincide."
  - variable: throughput
    caption: Mean rate over all slots, with one user served alone where no pair is scheduled.
  - variable: outage
    rows: user
    select: {access: noma, deviation_deg: 25}
    caption: Outage of each role in scheduled slots.
