"""The tests that every model passes, for pytest. docs/adding-a-model.md says how to run them."""

import pytest

pytest.register_assert_rewrite(
    *(f"{__name__}.{name}" for name in ("against_r", "awkward_records", "changes", "simulation"))
)

from raingen_r.testing.suite import ModelTests  # noqa: E402

__all__ = ["ModelTests"]
