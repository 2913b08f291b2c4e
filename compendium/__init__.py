"""What `make` runs: the batch of notebooks, its report, and the download of example data. Not in the wheel."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
