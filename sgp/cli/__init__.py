"""The `sgp` command: one thin module for each subcommand."""
