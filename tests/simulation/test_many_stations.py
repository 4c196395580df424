import psutil
import pytest

import raingen_r as rg
from raingen_r.testing.records import climate_index

pytestmark = pytest.mark.xdist_group("scale")


def interpreters():
    children = psutil.Process().children(recursive=True)
    return {child for child in children if "resource_tracker" not in " ".join(child.cmdline())}


def test_workers_give_the_same_fit_and_leave_no_process(two_gauges, fit_file, tmp_path):
    before, record = interpreters(), two_gauges.record
    covariates = {"index": climate_index(record.index)}
    fit = rg.fit("hybrid-glm", record, covariates, workers=2, **two_gauges.options)
    assert interpreters() <= before
    fit.save(tmp_path / "fit.json")
    assert (tmp_path / "fit.json").read_bytes() == fit_file.read_bytes()
