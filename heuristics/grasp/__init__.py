"""Mauttone and Urquhart's multi-objective GRASP (2007), for routes and their frequencies."""
