# yaml-language-server: $schema=study.schema.json
# A room whose lamps are not on a grid, and the outage of one user anywhere in it.
title: A meeting room with three lamps
served: [user]
trials: 1e4
parameters:
  room_length_m: 6  # x and y count from a corner.
  room_width_m: 4
  height_m: 2.15  # From the receivers up to the lamps.
  led_positions_m: [[1.5, 1], [1.5, 3], [4.5, 2]]
  wall_reflectivity: 0.7
  posture: sitting
  body_radius_m: 0.15
  fov_half_angle_deg: 60
  led_power_w: 1
  user_target_rate: 2
  user_x_m: {start: 0.25, stop: 5.75, step: 0.5}  # Sweeping both makes a map.
  user_y_m: {start: 0.25, stop: 3.75, step: 0.5}
figures:
  - {variable: outage, x: user_x_m, y: user_y_m, log: false}
