"""Run the example in the folder fit_length/."""

import sys

sys.path.insert(0, __file__.removesuffix(".py"))
from main import main

if __name__ == "__main__":
    sys.exit(main())
