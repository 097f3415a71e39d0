"""Service planning: routes with frequencies, traded off between fleet and passenger time."""
