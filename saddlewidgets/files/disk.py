"""Reading and writing whole files."""

import contextlib
import os
import secrets
import shutil
from pathlib import Path

PathLike = str | os.PathLike[str]

MAX_BYTES = 4 * 2**30
"""The most that a file may hold, packed or unpacked."""


def as_path(path: PathLike) -> Path:
    return Path(path).expanduser()


def check_size(size: int, verb: str, limit: int = MAX_BYTES) -> None:
    if size > limit:
        raise ValueError(f"It {verb} {size >> 20:,} MiB, past the limit of {limit >> 20:,} MiB.")


def read_whole(path: Path) -> bytes:
    check_size(path.stat().st_size, "holds")
    return path.read_bytes()


def write_atomically(path: Path, data: bytes) -> None:
    """Whatever happens, `path` holds either its old content or all of `data`."""
    target = path.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            with contextlib.suppress(OSError):
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        # Name the user's file, not the draft.
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
