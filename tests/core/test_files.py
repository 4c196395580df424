import pytest

import raingen_r as rg
from raingen_r.core.files import written_whole


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    target = tmp_path / "out.txt"
    target.write_text("old")

    def write_half():
        with written_whole(kind="text", path=target) as scratch:
            scratch.write_text("half")
            raise OSError(28, "No space left on device")

    with pytest.raises(rg.RaingenError, match=r"out\.txt: No space left"):
        write_half()
    assert [(path, path.read_text()) for path in tmp_path.iterdir()] == [(target, "old")]
