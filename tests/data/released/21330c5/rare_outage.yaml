# yaml-language-server: $schema=../study.schema.json
title: Outages down to one in a billion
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
