"""`python -m pfsnm`, which is the same as the `pfsnm` command."""

import sys

from pfsnm.cli import main

if __name__ == "__main__":
    sys.exit(main())
