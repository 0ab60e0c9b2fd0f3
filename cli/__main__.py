"""`python -m texton.cli`, for where the `texton` script is not on the PATH."""

import sys

from .main import main

if __name__ == "__main__":
    sys.exit(main())
