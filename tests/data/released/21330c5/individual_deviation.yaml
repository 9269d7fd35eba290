# yaml-language-server: $schema=../study.schema.json
title: Ranked scheduling against the deviation Δφ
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
