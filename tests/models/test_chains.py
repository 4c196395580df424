import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import arrays

import raingen_r as rg
from raingen_r.models.chains import two_state_chain
from raingen_r.models.sufficiency import pooled_months


@given(arrays(bool, (2, 3, 12), fill=None), arrays(bool, 3))
def test_the_chain_equals_a_loop_over_days(outcomes, wet):
    found = two_state_chain(*outcomes, wet)
    for day in range(12):
        wet = np.where(wet, outcomes[1, :, day], outcomes[0, :, day])
        np.testing.assert_array_equal(found[:, day], wet)


def test_short_months_take_in_their_neighbours_across_new_year():
    with pytest.warns(rg.RaingenWarning, match="10 wet days in January, June, July and August"):
        pools = pooled_months([3, 20, 20, 20, 20, 2, 0, 2, 20, 20, 20, 20], 10, "wet days")
    assert (pools[0], pools[1], pools[5], pools[6]) == ([1, 2, 12], [2], [5, 6, 7], [5, 6, 7, 8, 9])
