"""The population searches of the literature, one file each, and what they share."""
