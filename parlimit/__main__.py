"""`python -m parlimit` is the `parlimit` command."""

import sys

from parlimit.cli import main

sys.exit(main())
