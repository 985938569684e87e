"""Names for the array types used throughout."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Levels = Sequence[int] | Ints
# A study with teams also takes each one's levels, by its name.
GivenLevels = Levels | Mapping[str, Levels]
