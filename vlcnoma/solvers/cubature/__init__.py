"""The analytic solver where no exact form exists: one user's law, taken at Sobol points."""
