"""numba's compiler, for ``_kernels`` modules, which their callers import on first use."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(*, reorder_sums: bool = False) -> Callable[[Function], Function]:
    """Compile a loop, and cache it on disk where any folder can be written.

    ``reorder_sums`` lets sums be vectorised. NaN and infinity keep their meaning either way.
    """
    options: dict[str, Any] = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": {"reassoc", "contract"} if reorder_sums else False,
    }

    def decorate(function: Function) -> Function:
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:
            # Neither the install nor the user's cache folder can be written.
            return numba.njit(**options)(function)

    return decorate
