"""``python -m xhydroerr`` is the command ``xhydroerr``."""

import sys

from xhydroerr.cli import main

if __name__ == "__main__":
    sys.exit(main())
