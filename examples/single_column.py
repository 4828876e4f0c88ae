"""Run the example in the folder single_column/."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).with_suffix("")))
from main import main

if __name__ == "__main__":
    sys.exit(main())
