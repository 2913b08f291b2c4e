"""Running notebooks side by side, and putting each one's files where they belong."""

import re
import shutil
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from tqdm import tqdm

from torusct._support import atomic

from . import notebooks, paper
from .notebooks import Result


def _looks_alike(new: Path, old: Path) -> bool:
    """Rounding differs between processors, and moves some pixels by a level or two."""
    try:
        with Image.open(new) as one, Image.open(old) as other:
            first, second = (np.asarray(image.convert("RGBA"), int) for image in (one, other))
            made_alike = one.info.get("Description") == other.info.get("Description")
    except OSError:
        return False
    return made_alike and first.shape == second.shape and np.abs(first - second).max() <= 3


def publish(new: Path, old: Path) -> None:
    """Replace a file, unless it is a picture that differs by rounding alone."""
    if not (new.suffix == ".png" and _looks_alike(new, old)):
        with atomic.replacing(old) as temporary:
            shutil.copyfile(new, temporary)


def _edited(made: Path, committed: Path) -> str:
    """The parameters in which the figures in `made` differ from the committed ones."""
    found: dict[str, None] = {}
    for new in made.glob("*.png"):
        with suppress(OSError), Image.open(new) as one, Image.open(committed / new.name) as other:
            texts = (image.info.get("Description", "").removesuffix(".") for image in (one, other))
            now, before = (dict(re.findall(r"(\w+) = (.*?)(?=, \w+ = |$)", text)) for text in texts)
            found |= {
                f"{name} = {now[name]}, not {was}": None for name, was in before.items() if now.get(name, was) != was
            }
    return "; ".join(found)


@dataclass(frozen=True)
class Job:
    """A notebook to run, the folder for its files, and the name of its `executed` copy.

    The files go `aside`, if that is given, when they were made with other parameters than those in `output`.
    An `abridged` chapter runs only as far as the paper's own figures and tables need, and keeps only those.
    """

    path: Path
    name: str
    parameters: dict[str, Any]
    output: Path
    executed: Path
    aside: Path | None = None
    chapter: bool = True
    abridged: bool = False

    def deliver(self, result: Result, made: Path) -> Result:
        """Move the files that a run has `made` into place, and return its result with that place."""
        folder = self.output
        if self.aside and not result.error and (edits := _edited(made, folder)):
            warnings.warn(
                f"{self.name} now has {edits}, so its figures and tables go to {self.aside}; to replace those "
                f"in {folder}, run make ARGS=--replace-figures",
                stacklevel=1,
            )
            folder = self.aside
        files = [name for name in result.files if not self.abridged or paper.FILES.fullmatch(name)]
        for name in files:
            publish(made / name, folder / name)
        return replace(result, name=self.name, files=files, folder=str(folder))


def run(jobs: list[Job], at_once: int, formats: list[str]) -> list[Result]:
    """Each notebook writes into a folder of its own, whose files reach its `output` only if it succeeds."""
    results, pool = [], ThreadPoolExecutor(at_once)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            futures = {}
            for job in reversed(jobs):  # The later ones take longer.
                made = Path(scratch, job.name, "made")
                for folder in (made, job.output, job.executed.parent):
                    folder.mkdir(parents=True, exist_ok=True)
                environment = notebooks.kernel_environment(made.parent, formats, chapter=job.chapter)
                parameters = job.parameters | {"output_dir": str(made)}
                source = paper.abridge(job.path, made.parent / job.path.name) if job.abridged else job.path
                future = pool.submit(notebooks.execute, source, job.executed, parameters, environment, job.path.parent)
                futures[future] = job, made
            for future in tqdm(as_completed(futures), total=len(futures), unit="notebook", disable=None):
                job, made = futures[future]
                results.append(result := job.deliver(future.result(), made))
                outcome = "FAILED" if result.error else "done"
                tqdm.write(f"[{len(results)}/{len(jobs)}] {result.name}: {outcome} in {result.seconds:.0f} s")
        finally:
            pool.shutdown(cancel_futures=True)
    return sorted(results, key=lambda result: result.name)
