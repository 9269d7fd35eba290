"""The laws behind the results: of the angles, the number in view and the gains."""
