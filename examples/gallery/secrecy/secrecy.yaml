# yaml-language-server: $schema=../../../config/study.schema.json
title: Secrecy outage against an eavesdropper
caption: An example of own metrics. One of the users, who all lie flat within 3 m of one LED, only listens.
served: all
metrics: [secrecy.py:secrecy_outage, secrecy.py:secrecy_rate]
trials: 1e5
parameters:
  users: [2, 3, 5]
  distance_max_m: 3
  distance_law: disc
  posture: flat
  fov_half_angle_deg: 60
  led_power_w: 10
  rate_formula: shannon
  power_rule: geometric
  target_rate: 0.5
  pairing: secrecy.py:without_eavesdropper
  secret_rate: 0:0.5:6
figures:
  - variable: secrecy_outage
    x: secret_rate
    color: users
    select: {access: noma}
    xlabel: Secret rate (bit/s/Hz)
