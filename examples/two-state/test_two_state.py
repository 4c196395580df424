from raingen_r.testing import ModelTests


class TestTwoState(ModelTests):
    name = "two-state"
