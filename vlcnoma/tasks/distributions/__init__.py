"""The distributions behind the results: of angles, the number in view, gains, SINRs and rates."""
