import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=25, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")
os.environ["MPLBACKEND"] = "agg"

ROOT = Path(__file__).parent.parent


@pytest.fixture
def tooth():
    path = Path(os.environ.get("TORUSCT_DATA", ROOT / "data")).resolve() / "tooth.h5"
    if not path.exists():
        pytest.skip("needs tooth.h5: run `make data`, or set TORUSCT_DATA to a folder that holds it")
    return path
