"""`python -m sqv` is the `sqv` command."""

from sqv.cli import main

main(prog_name="sqv")
