"""Plain Rscript, as an oracle that shares nothing with the bridge."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from raingen_r.estimators.rbridge.process import r_environment


def rscript(table, setup="", /, **expressions):
    """Each expression's numbers, by column, with the table as `d`."""
    environment = r_environment()
    with tempfile.TemporaryDirectory() as folder:
        lines = [setup]
        if table is not None:
            flags = {name: table[name].map(str).str.upper() for name in table.select_dtypes(bool)}
            table.assign(**flags).to_csv(Path(folder, "d.csv"), index=False, na_rep="NA")
            lines.insert(0, 'd <- read.csv("d.csv", stringsAsFactors = TRUE)')
        lines += [
            f'writeBin(as.double(unlist({code})), "{at}")'
            for at, code in enumerate(expressions.values())
        ]
        Path(folder, "run.R").write_text("\n".join(lines))
        command = [shutil.which("Rscript", path=environment["PATH"]), "--no-init-file", "run.R"]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return {name: np.fromfile(Path(folder, str(at))) for at, name in enumerate(expressions)}
