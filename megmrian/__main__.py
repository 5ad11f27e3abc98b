import sys

from megmrian.cli.main import main

sys.exit(main())
