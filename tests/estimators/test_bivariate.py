import numpy as np
import pytest

import raingen_r as rg


@pytest.mark.parametrize("threshold", [True, "0.3", np.nan])
def test_a_wet_threshold_that_is_no_number_is_refused(threshold):
    amounts = np.arange(30.0)
    with pytest.raises(rg.RaingenError, match="wet_threshold must be"):
        rg.BivariateMixed.fit(amounts, amounts[::-1], wet_threshold=threshold)
