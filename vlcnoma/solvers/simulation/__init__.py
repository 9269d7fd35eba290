"""Monte Carlo, in stages: draw users, form gains and reports, schedule, count."""
