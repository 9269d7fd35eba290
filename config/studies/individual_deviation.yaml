# yaml-language-server: $schema=../study.schema.json
title: Ranked scheduling against the deviation Δφ
question: What happens to ranked scheduling as receivers swing farther from their mean angle?
answer: >-
  At FOV 100°, as Δφ grows from 0° to 45°, the sum rate with full CSI goes from
  {sum_rate scheme=full_csi fov_deg=100 deviation_deg=0} to {deviation_deg=45} bit/s/Hz, and with
  the mean angle from {scheme=mean_angle deviation_deg=0} to {deviation_deg=45}. At FOV 180°, it
  goes from {scheme=full_csi fov_deg=180 deviation_deg=0} to {deviation_deg=45} with full CSI.
report: {part: paper, order: 5}
caption: The paper's Fig. 5, at 200 dB.
schemes: [full_csi, mean_angle, distance]
parameters:
  fov_deg: [100, 180]
  deviation_deg: {start: 0, stop: 45, step: 5}
figures:
  - variable: sum_rate
    select: {access: noma}
    caption: "Fig. 5: sum rate in scheduled slots."
  - variable: throughput
    select: {access: noma}
    caption: Mean rate over all slots.
