"""What the parts of a search that use NumPy share. The other parts do not import it, and so start faster."""

from __future__ import annotations

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401 (its BLAS has to be loaded before the libraries are looked for)
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

Array = NDArray[Any]

_libraries = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager[object]:
    """Threads would slow these small products down, and make their rounding depend on the number of cores."""
    limit: AbstractContextManager[object] = _libraries().limit(limits=1, user_api="blas")
    return limit
