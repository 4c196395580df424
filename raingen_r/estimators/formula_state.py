"""What a formula's function learns from the fitted data, to use again on new data."""

from collections.abc import Callable
from typing import Any

type State = dict[str, Any]


def learned(state: State | None, name: str, learn: Callable[[], Any]) -> Any:
    assert state is not None
    if name not in state:
        state[name] = learn()
    return state[name]
