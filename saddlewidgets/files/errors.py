"""Errors that name the file and the cause."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Put the file's name before the cause of any ValueError."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"Cannot read {name}. {error}") from error


@contextmanager
def decoding(what: str) -> Iterator[None]:
    """Decoders raise all kinds of errors on damaged input; users get one."""
    try:
        yield
    except Exception as error:
        detail = f"{error} is missing" if type(error) is KeyError else str(error)
        raise ValueError(
            f"It is damaged or truncated, or not {what}: {detail[:300].rstrip('.')}."
        ) from error
