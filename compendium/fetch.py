"""`make data`: fetch TomoPy's example scan of a tooth (UChicago Argonne, LLC), which is not ours to ship."""

import hashlib
import sys
from http.client import HTTPException
from pathlib import Path
from urllib.request import urlopen

from torusct.scan.files import atomic

from . import ROOT

COMMIT = "2c94ed18a06f7908b018c6f8e43d320f8a8488f2"
URL = f"https://raw.githubusercontent.com/tomopy/tomopy/{COMMIT}/source/tomopy/data/tooth.h5"
SHA256 = "ab1d9bd073b7fb1beae4defa991c2a2626605c5cf1f4be0d0203656bc47b6489"
MAX_BYTES = 2**24


def fetch(url: str, sha256: str, target: Path) -> None:
    if target.exists():
        if hashlib.sha256(target.read_bytes()).hexdigest() != sha256:
            raise ValueError(f"{target} exists but is another file; move it away and try again")
        return
    try:
        with urlopen(url, timeout=60) as response:
            content = response.read(MAX_BYTES)
    except (OSError, HTTPException) as error:
        raise ValueError(f"could not fetch {url} ({error}); download it yourself into {target.parent}") from error
    if hashlib.sha256(content).hexdigest() != sha256:
        raise ValueError(f"what came from {url} has the wrong SHA-256 and was not kept; try again")
    with atomic.replacing(target) as temporary:
        temporary.write_bytes(content)


if __name__ == "__main__":
    try:
        fetch(URL, SHA256, ROOT / "data" / "tooth.h5")
    except (ValueError, OSError) as error:
        sys.exit(f"error: {error}")
    print("data/tooth.h5 is in place: TomoPy's example data, © UChicago Argonne, LLC, under TomoPy's licence")
