# yaml-language-server: $schema=../study.schema.json
title: Outages down to one in a billion
question: How fast does the weak user's outage fall at very high SNR?
answer: >-
  It falls slowly, and without a floor. With full CSI it is
  {outage scheme=full_csi user=weak snr_db=200} at 200 dB, {snr_db=250} at 250 dB and
  {snr_db=300} at 300 dB.
report: {part: beyond, order: 7}
caption: The paper's settings at FOV 180°, where the weak user's outage falls slowly and without end.
schemes: [full_csi, two_bit]
rare_events: true
parameters:
  fov_deg: 180
  snr_db: {start: 150, stop: 350, step: 2}
figures:
  - variable: outage
    select: {access: noma, user: weak}
    caption: A million plain trials would show nothing below about 1e-5.
