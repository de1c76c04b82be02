"""What the commands say on standard error, which keeps standard output for results."""

import sys
from typing import Any

INTERRUPTED = 130


def say(text: str) -> None:
    print(text, file=sys.stderr)


def complain(error: Exception) -> None:
    if isinstance(error, OSError) and error.filename:
        say(f"saddlewidgets: {error.filename}: {error.strerror}.")
    else:
        say(f"saddlewidgets: {error}")


def show_warning(message: Any, *_details: Any, **_more: Any) -> None:
    say(f"saddlewidgets: warning: {message}")
