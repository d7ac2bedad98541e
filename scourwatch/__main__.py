"""`python -m scourwatch`."""

import sys

from scourwatch.cli.main import main

sys.exit(main())
