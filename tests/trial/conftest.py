import io
from typing import NamedTuple

import pandas as pd
import pytest

from biexnex.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def table(self):
        assert self.status == 0, self.err
        return pd.read_csv(io.StringIO(self.out), dtype={"subtrial": str}, keep_default_na=False)


@pytest.fixture
def analyse(capsys):
    """Run `biexnex analyse` in this process."""

    def run(*arguments):
        status = main(["analyse", *map(str, arguments)])
        return Outcome(status, *capsys.readouterr())

    return run
