"""`python -m sgp` is the `sgp` command."""

from sgp.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
