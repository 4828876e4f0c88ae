"""What a user may pass, and how it reaches a backend: labels, units, masks and slabs."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]
