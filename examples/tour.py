"""Run the example in the folder tour/."""

import sys

sys.path.insert(0, __file__.removesuffix(".py"))
from main import main

if __name__ == "__main__":
    sys.exit(main())
