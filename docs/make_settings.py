"""Writes settings.md from the settings' declarations: python docs/make_settings.py."""

from itertools import groupby
from pathlib import Path

from saddlewidgets.dynamics.settings import DECLARATIONS

HEAD = """<!-- Written by docs/make_settings.py. -->
# Settings

`sw.Settings(...)` is frozen and checked when made; `settings.replace(...)` gives a changed copy.
"The box" is the system's bounds, or a length measured at the first start. See also
[Choosing a method](methods.md).
"""


def page() -> str:
    lines = [HEAD]
    for group, declarations in groupby(DECLARATIONS.values(), lambda entry: entry.group):
        lines += [f"## {group}\n", "| Setting | Default | Values | Meaning |", "|---|---|---|---|"]
        for entry in declarations:
            needs = f" Needs {entry.needs}." if entry.needs else ""
            allowed = entry.allowed.removeprefix("one of ")
            lines.append(
                f"| `{entry.name}` | `{entry.default!r}` | {allowed} | {entry.help}{needs} |"
            )
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    Path(__file__).with_name("settings.md").write_text(page(), encoding="utf-8")
