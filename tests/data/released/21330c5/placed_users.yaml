# yaml-language-server: $schema=study.schema.json
# Users at fixed spots, with the LED's power in watts, as most papers have them.
title: Three placed users
served: [far, mid, near]  # Weakest first. Giving each a spot selects the scheme `placed`.
trials: 1e5
parameters:
  far_distance_m: 2.5  # From the point below the LED.
  mid_distance_m: 1.5
  near_distance_m: 0.4
  far_target_rate: 0.5
  mid_target_rate: 0.6
  near_target_rate: 2
  mid_power_share: 0.15  # The far user takes what these two leave.
  near_power_share: 0.02
  posture: walking  # Their phones still tilt and turn.
  fov_half_angle_deg: 75  # Most papers call this half angle the FOV.
  concentrator_index: 1.5
  bandwidth_mhz: 20
  noise_density_a2_hz: 1e-21
  led_power_w: {start: 10 mW, stop: 10 W, num: 19, log: true}
figures:
  - {variable: outage, columns: user}
