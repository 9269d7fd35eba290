# yaml-language-server: $schema=../study.schema.json
title: Distributions of angles, users in view and gains
question: How many of the 20 users have the LED in view, and how strong are their channels?
answer: >-
  Most often {in_view_pmf users_in_view=argmax} users have the LED in view. Ranks 1 and 10 need
  at least ten, which happens in {schedule_probability scheme=full_csi %} of the slots. The squared
  gain is below −130 dB for {gain_cdf gain_db=-130 %} of the users in view.
report: {part: paper, order: 2}
caption: The paper's Figs. 2 and 3, at its settings for them.
schemes: [full_csi, mean_angle, two_bit, two_bit_mean]
parameters:
  fov_deg: 120
  deviation_deg: 30
  mean_angle_min_deg: 30
  mean_angle_max_deg: 150
distributions:
  gain_db: {start: -170, stop: -100, step: 0.5}
figures:
  - name: angles
    variable: [angle_cdf, mean_angle_cdf]
    ylabel: CDF
    labels: {angle_cdf: Vertical angle φ, mean_angle_cdf: Mean angle φ̄}
    caption: "Fig. 2a: the vertical angle φ and its mean φ̄ (Lemma 1)."
  - name: users_in_view
    variable: [in_view_pmf, scheduled_in_view_pmf]
    ylabel: Probability
    labels: {in_view_pmf: All slots, scheduled_in_view_pmf: Scheduled slots}
    caption: "Fig. 2b: how many of the 20 users are in view, and the same given at least 10 (Lemma 2)."
  - name: ranked_gains
    variable: [gain_cdf, role_gain_cdf]
    columns: user
    xlim: [-160, -100]
    ylabel: CDF of h²
    labels: {gain_cdf: Any user in view, role_gain_cdf: scheduled user}
    select: {scheme: [full_csi, mean_angle]}
    caption: "Fig. 3a: h² of any user in view (Theorem 1), and of the users at ranks 1 and 10."
  - name: group_gains
    variable: role_gain_cdf
    together: user
    xlim: [-160, -100]
    ylabel: CDF of h²
    select: {scheme: [two_bit, two_bit_mean]}
    caption: >-
      Fig. 3b: h² in each group (Theorems 2 and 3). A curve that starts above 0 counts users
      who were picked on their mean angle and are out of view.
