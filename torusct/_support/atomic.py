"""Outputs that appear whole or not at all."""

import errno
import os
import shutil
import tempfile
import uuid
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any


def remedy(error: OSError) -> str:
    """What to do about a failed write."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "make room or choose another place"
    if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        return "choose a folder that you may write to, or change its permissions"
    return "choose another place" if error.errno else "check the disk or the cluster"


def _target(final: Path) -> Path:
    """Where a link leads, since the link itself must stay."""
    target = Path(os.path.realpath(final)) if final.is_symlink() else final
    if target.exists() and not (target.is_file() or target.is_dir()):
        raise OSError(errno.EINVAL, "it is a device or a pipe, and no file", str(final))
    return target


def _inherit(old: Path, new: Path) -> None:
    """What replaces a file gets its group and permissions, as far as this user and this file system may set them."""
    with suppress(OSError, AttributeError):  # Windows has no groups
        os.chown(new, -1, old.stat().st_gid)
    with suppress(OSError):
        shutil.copymode(old, new)


def publish(finished: Path, final: Path, durable: bool = True) -> None:
    """Move a finished file or folder to its name. A folder that it replaces is first moved aside.

    What is `durable` reaches the disk first, which takes a while for thousands of files.
    Links and the permissions of what is replaced stay as they are.
    """
    if (target := _target(final)) != final:  # The link may lead to another disk, which a renaming does not reach.
        with tempfile.TemporaryDirectory(prefix=".", dir=target.parent) as near:
            publish(Path(shutil.move(finished, near)), target, durable)
        return
    for file in finished.rglob("*") if finished.is_dir() else [finished]:
        if durable and file.is_file():
            with file.open("r+b") as handle:
                os.fsync(handle.fileno())  # some file systems report a full disk only now
    if final.exists() and final.is_dir() == finished.is_dir():
        _inherit(final, finished)
    if not (finished.is_dir() and final.exists()):
        finished.replace(final)
        return
    old = final.rename(final.with_name(f"{final.name}.{uuid.uuid4().hex[:8]}.old"))
    try:
        finished.rename(final)
    except BaseException:
        old.rename(final)
        raise
    shutil.rmtree(old)


@contextmanager
def replacing(final: Path) -> Iterator[Path]:
    """A temporary name to write to; the file gets its final name if the block ends without an error."""
    target = _target(final)
    target.parent.mkdir(parents=True, exist_ok=True)
    temporary = target.parent / f".{uuid.uuid4().hex[:8]}.{final.name}"
    try:
        if target.is_file():
            temporary.touch(0o600)  # The old file may be private, so nobody else reads the new one meanwhile.
        yield temporary
        publish(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(final: Path, text: str) -> None:
    with replacing(final) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def locked(path: Path, busy: str) -> AbstractContextManager[Any]:
    """Hold a lock file, or raise a ValueError that says `busy`. A file system with no locks is no reason to stop."""
    from filelock import FileLock, Timeout

    try:
        return FileLock(path).acquire(blocking=False)
    except Timeout:
        raise ValueError(busy) from None
    except (OSError, NotImplementedError) as error:
        if isinstance(error, OSError) and error.errno not in (
            errno.ENOLCK,
            errno.ENOSYS,
            errno.EOPNOTSUPP,
            errno.EINVAL,
        ):
            raise
    path.touch()
    warnings.warn(f"the file system of {path.parent} has no locks; start no second run into it", stacklevel=2)
    return nullcontext()
