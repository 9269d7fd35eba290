title: The best threshold
schemes: [one_bit]
trials: 2e4
parameters: {fov_deg: 180, snr_db: [190, 220]}
optimize:
  over: {distance_threshold: [0, 1]}
  max_outage: {weak: 0.5}
  min_schedule_probability: [0.2, 0.5]
  access: [noma, oma]
  confirm: true
