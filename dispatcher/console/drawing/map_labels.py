"""Signs on the map with a name beside them. No name runs into another."""

from typing import NamedTuple

from rich.cells import cell_len

from dispatcher.console.drawing.canvas import Canvas


class MapLabel(NamedTuple):
    column: int
    row: int
    sign: str
    label: str
    back: str


def write_labels(canvas: Canvas, tags: list[MapLabel]) -> None:
    """Later tags come first. A name goes right of its sign, else left of it, else nowhere."""
    owners = {(tag.column, tag.row): tag for tag in tags}
    taken = set(owners)
    for tag in reversed(tags):
        if owners[tag.column, tag.row] is not tag:
            continue
        ink, width = f"page bold on {tag.back}", cell_len(tag.label)
        canvas.write(tag.column, tag.row, tag.sign, ink)
        for first in (tag.column + 1, tag.column - width):
            cells = {(column, tag.row) for column in range(first, first + width)}
            if 0 <= first <= canvas.width - width and not cells & taken:
                canvas.write(first, tag.row, tag.label, ink)
                taken |= cells
                break
