"""``python -m xhydroerr`` is the command ``xhydroerr``."""

import sys

from xhydroerr.cli.commands import main

if __name__ == "__main__":
    sys.exit(main())
