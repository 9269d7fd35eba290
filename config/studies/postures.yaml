# yaml-language-server: $schema=../study.schema.json
title: Do the paper's conclusions survive measured orientation?
question: Do the source paper's conclusions hold for phones as people really hold them?
answer: >-
  At 200 dB and FOV 100°, the ranked schemes keep their order, but rates fall. The throughput with
  full CSI is
  {throughput scheme=full_csi posture=custom fov_deg=100 body_radius_m=0 snr_db=200} bit/s/Hz
  in the paper's model and {posture=sitting} for sitting users, who get {scheme=mean_angle} with
  the mean angle and {scheme=distance} with the distance alone. The paper's two-bit thresholds pair
  sitting users in only {schedule_probability scheme=two_bit %} of the slots, against
  {posture=custom %} in its own model.
report: {part: findings, order: 2}
caption: >-
  The paper's settings, with its single plane beside phones as people hold them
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
    labels: {custom: The paper's plane}
    caption: Mean rate over all slots, without a body. The first column is the paper's plane.
  - name: throughput_with_body
    variable: throughput
    columns: posture
    rows: fov_deg
    select: {access: noma, body_radius_m: 0.15, posture: [sitting, walking]}
    caption: >-
      With the holder's body. The plane is left out, since a body there always stands toward the
      LED.
