"""`python -m utrp_mip` is the `utrp` command."""

from utrp_mip.cli import main

main()
