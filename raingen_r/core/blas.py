"""Keeping the linear algebra libraries to one thread."""

import sys
from contextlib import AbstractContextManager
from functools import lru_cache
from typing import Any


def one_blas_thread() -> AbstractContextManager[Any]:
    """It takes effect at once. In a `with` block, it is undone at the end."""
    limit: AbstractContextManager[Any] = _libraries(len(sys.modules)).limit(limits=1)
    return limit


@lru_cache(maxsize=1)
def _libraries(modules: int) -> Any:
    """The search for them is slow, so it is repeated only when more `modules` are imported."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
