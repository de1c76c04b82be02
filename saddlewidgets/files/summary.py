"""A landscape in a few lines and a table, as HTML or plain text."""

from collections import Counter
from collections.abc import Sequence
from html import escape

from ..exploration.kinds import caveats
from ..exploration.records import Point
from ..exploration.report import counted
from ..exploration.snapshot import Snapshot
from .tables import readable_rows


def headline(landscape: Snapshot) -> str:
    """For example "3 points (1 of index 1, 2 of index 0), 2 edges, 3 searches"."""
    indices = sorted(Counter(point.index for point in landscape.points).items(), reverse=True)
    by_index = ", ".join(f"{number:,} of index {index}" for index, number in indices)
    points = counted(len(landscape.points), "point") + f" ({by_index})" * bool(indices)
    searches = counted(len(landscape.searches), "search", "searches")
    return f"{points}, {counted(len(landscape.edges), 'edge')}, {searches}"


def html_table(rows: Sequence[Sequence[str]]) -> str:
    """The first row is the header. Cells stay text, for MathJax too."""

    def line(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "\n".join(line(row, "td") for row in rows[1:])
    return (
        '<table class="tex2jax_ignore mathjax_ignore">\n'
        f"<thead>{line(rows[0], 'th')}</thead>\n<tbody>\n{body}\n</tbody>\n</table>"
    )


def points_html(landscape: Snapshot, points: Sequence[Point]) -> str:
    """Their table, and below it what the linearisation leaves open."""
    notes = (f"<p>{escape(words)}</p>" for words in caveats(points))
    return "\n".join([html_table(readable_rows(landscape, points)), *notes])


def summary_html(landscape: Snapshot, most: int = 30) -> str:
    points = landscape.points
    parts = [f"<p><strong>Landscape</strong>: {headline(landscape)}</p>"]
    if points:
        parts.append(points_html(landscape, list(points)[:most]))
    if len(points) > most:
        parts.append(f"<p>… and {len(points) - most:,} more: see <code>to_dataframe()</code>.</p>")
    if not landscape.system.can_evaluate:
        parts.append("<p>To search on, open it with <code>sw.load(path, system=…)</code>.</p>")
    return "<div>" + "\n".join(parts) + "</div>"


def text_table(landscape: Snapshot, points: Sequence[Point]) -> str:
    """Scripts read the table as numbers, so the points' kinds and caveats follow an empty line."""
    columns = [
        ["".join(letter if letter.isprintable() else " " for letter in cell) for cell in column]
        for column in zip(*readable_rows(landscape, points, ("kind", "caveat")), strict=True)
    ]
    widths = [max(map(len, column)) for column in columns]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in zip(*columns, strict=True)]
    ids: dict[str, list[str]] = {}
    for point in points:
        ids.setdefault(point.kind, []).append(str(point.id))
    words = [f"{kind.capitalize()}: {', '.join(own)}" for kind, own in ids.items() if kind]
    words += caveats(points) + [f"Point {p.id}: {p.caveat}" for p in points if p.caveat]
    printable = ("".join(filter(str.isprintable, line)) for line in words)
    return "\n".join([*lines, *([""] if words else []), *printable])
