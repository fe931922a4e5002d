"""`python -m rsra_kernel` is `rsra`."""

import sys

from rsra_kernel.commands.cli import main

if __name__ == "__main__":
    sys.exit(main())
