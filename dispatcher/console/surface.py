"""The widget under everything on the desk. It repaints only the lines that have changed."""

from itertools import groupby
from operator import itemgetter

from rich.segment import Segment
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from dispatcher.console.lines import Line
from dispatcher.console.palette import Palette


class Surface(Widget):
    def __init__(self, palette: Palette) -> None:
        super().__init__()
        self.palette = palette
        self.area, self.display = Region(), False
        self._lines: list[Line] = []
        self._strips: list[Strip] = []

    def draw(self, width: int, height: int) -> list[Line]:
        """Exactly that many lines, of exactly that width."""
        raise NotImplementedError

    def place(self, area: Region) -> None:
        if area != self.area:
            self.area, self._lines = area, []
            self.display = bool(area)
            self.styles.offset = area.offset
            self.styles.width, self.styles.height = area.size

    def repaint(self, palette: Palette) -> None:
        self.palette, self._lines = palette, []

    def redraw(self) -> None:
        if not self.area:
            return
        width, before = self.area.width, self._lines
        self._lines = self.draw(*self.area.size)
        if len(before) != len(self._lines):
            self._strips = [self._strip(line, width) for line in self._lines]
            self.refresh()
        elif changed := [y for y, line in enumerate(self._lines) if line != before[y]]:
            for y in changed:
                self._strips[y] = self._strip(self._lines[y], width)
            self.refresh(*(Region(0, y, width, 1) for y in changed))

    def render_lines(self, crop: Region) -> list[Strip]:
        # The lines are final, so Textual's pass for borders, padding and filters is left out.
        strips = self._strips[crop.y : crop.bottom]
        strips += [Strip.blank(crop.right, self.palette["text"])] * (crop.height - len(strips))
        if crop.x == 0 and all(strip.cell_length == crop.width for strip in strips):
            return strips
        return [strip.crop_extend(crop.x, crop.right, self.palette["text"]) for strip in strips]

    def _strip(self, line: Line, width: int) -> Strip:
        palette = self.palette
        # Spans of one ink are joined, since each costs an escape sequence.
        runs = groupby(line, itemgetter(1))
        texts = ((palette.spell("".join([text for text, _ in run])), ink) for ink, run in runs)
        return Strip([Segment(text, palette[ink]) for text, ink in texts if text], width)
