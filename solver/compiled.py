"""Compiles search loops with numba, and keeps the result on disk for the next run."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np

F = TypeVar("F", bound=Callable[..., object])


def compiled(function: F) -> F:
    """Compiled code releases the interpreter's lock, so threads can run it side by side."""
    try:
        return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # No folder for the cache can be written: compile in every run instead.
        return cast(F, numba.njit(nogil=True, error_model="numpy")(function))


@compiled
def below(count: int) -> int:
    """A random whole number from 0. Each thread has its own sequence, which ``np.random.seed`` starts."""
    return int(np.random.random() * count)
