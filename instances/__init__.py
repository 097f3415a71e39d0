"""What a problem is: networks, rules, scoring and file formats. Users import `utrp_mip`."""
