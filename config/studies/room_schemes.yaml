# yaml-language-server: $schema=../study.schema.json
title: The six schemes in a room
question: Does limited feedback still work in a room with four LEDs?
answer: >-
  It does when all four send one signal. At 1 W for each LED, the room's throughput is
  {throughput scheme=full_csi led_mode=joint led_power_w=1} bit/s/Hz with full CSI and
  {scheme=two_bit} with two bits. When each LED serves its own users, the LEDs interfere, and one
  cell of the four delivers {scheme=full_csi led_mode=cells} and {scheme=two_bit}.
report: {part: beyond, order: 3}
caption: >-
  Twenty sitting users in a 5 × 5 m room under four LEDs, which all send one signal or each serve
  their own cell. Results with cells are those of one cell of the four.
trials: 2e5
parameters:
  room_length_m: 5
  room_width_m: 5
  height_m: 2.15
  led_columns: 2
  led_rows: 2
  led_mode: [joint, cells]
  posture: sitting
  fov_half_angle_deg: 45
  concentrator_index: 1.5
  weak_rank: 1
  strong_rank: -1
  weak_target_rate: 0.5
  strong_target_rate: 2
  strong_power_share: 0.1
  distance_threshold: 0.4
  angle_threshold: 0.6
  led_power_w: {start: 0.01, stop: 1, num: 25, log: true}
figures:
  - variable: throughput
    columns: led_mode
    select: {access: noma}
    labels: &modes {cells: Four cells (one of them is shown)}
    caption: >-
      Mean rate over all slots, against each LED's power. The left panel is the whole room, and the
      right one is a single cell: the room then carries about four times that.
  - variable: outage
    columns: led_mode
    rows: user
    select: {access: noma}
    labels: *modes
    log: false
    caption: Outage of each role. Interference and users who face away leave floors.
