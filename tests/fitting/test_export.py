import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.testing.against_r import rscript
from raingen_r.testing.records import gauges


def test_the_export_holds_the_record_and_fails_on_other_data(tmp_path):
    record, folder = gauges().rename(columns={"A": 'Ō "a", =1'}), tmp_path / "out"
    record.iloc[5] = np.nan
    fit = rg.fit("hybrid-glm", record, amounts="gamma", tail_threshold=None, max_harmonics=0)
    fit.export_r(folder)
    np.testing.assert_array_equal(rg.read(folder / "record.csv"), record)
    assert rscript(folder).returncode == 0
    repeated = pd.read_csv(folder / "estimates.csv").dropna(subset="in_fit")
    np.testing.assert_allclose(repeated["estimate"], fit.parameters["estimate"], rtol=1e-8)

    states = folder / "columns" / "1.txt"
    states.write_text(states.read_text().replace("1.0", "0.0", 50))
    assert rscript(folder).returncode == 1
    with pytest.raises(rg.RaingenError, match="it exists"):
        fit.export_r(folder)
