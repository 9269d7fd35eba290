# yaml-language-server: $schema=../study.schema.json
title: Do the paper's conclusions survive measured orientation?
report: {part: findings, order: 2}
caption: >-
  The paper's settings, with its single plane (posture custom) beside phones as people hold them
  while sitting and walking, with and without the holder's body.
trials: 3e5
parameters:
  fov_deg: [100, 180]
  posture: [custom, sitting, walking]
  body_radius_m: [0, 0.15]
  snr_db: {start: 150, stop: 250, step: 2}
figures:
  - name: throughput
    variable: throughput
    columns: posture
    rows: fov_deg
    select: {access: noma, body_radius_m: 0}
    caption: Mean rate over all slots, without a body. The first column is the paper's plane.
  - name: throughput_with_body
    variable: throughput
    columns: posture
    rows: fov_deg
    select: {access: noma, body_radius_m: 0.15, posture: [sitting, walking]}
    caption: >-
      With the holder's body. The plane is left out, since a body there always stands toward the
      LED.
