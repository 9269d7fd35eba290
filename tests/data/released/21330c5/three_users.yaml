# yaml-language-server: $schema=study.schema.json
# Every key is optional. One value fixes a parameter; a list or a range sweeps it.
title: Three users with imperfect SIC
served: [weak, middle, strong]  # Weakest first. Only the ranked schemes serve three.
schemes: [full_csi, distance]
trials: 1e5
parameters:
  fov_deg: 140
  # Each role has a rank, a target rate and, but for the weakest, a power share.
  weak_rank: 1
  middle_rank: 4
  strong_rank: -1  # The strongest user, however many are in view.
  weak_target_rate: 1.5
  middle_target_rate: 1.5
  strong_target_rate: 4
  middle_power_share: 1/25
  strong_power_share: 1/1000
  sic_residual: [0, 1e-6]  # The share of a cancelled message that remains.
  snr_db: {start: 140, stop: 220, step: 2}  # Transmit SNR; the path loss is over 100 dB.
