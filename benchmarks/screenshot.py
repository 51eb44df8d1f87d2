"""Write the README's picture from a real run of the console on a pseudo-terminal.

    python benchmarks/screenshot.py [docs/console.svg]

The picture needs no font but some monospace one: braille, borders and bars are drawn as shapes.
"""

import sys
from collections import defaultdict
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import escape

import pyte
from pseudo_terminal import Terminal

SIZE = (132, 42)
DAY = ["replay", "town", "--speed", "16"]
WIDE, HIGH, MARGIN = 10, 20, 12  # a cell, and the rim, in pixels
FONTS = "'DejaVu Sans Mono',Menlo,Consolas,monospace"

# Paths within a cell, to be stroked with that width.
STROKES = {
    "─": (1.2, "m0 10h10"),
    "│": (1.2, "m5 0v20"),
    "╭": (1.2, "m10 10q-5 0 -5 5v5"),
    "╮": (1.2, "m0 10q5 0 5 5v5"),
    "╰": (1.2, "m5 0v5q0 5 5 5"),
    "╯": (1.2, "m5 0v5q0 5 -5 5"),
    "━": (3, "m0 10h10"),
    "┃": (3, "m5 0v20"),
    "═": (1.2, "m0 8h10m-10 4h10"),
    "┊": (1.2, "m5 2v3m0 4v3m0 4v3"),
    "▏": (1.2, "m1 2v16"),
    "■": (8, "m1 10h8"),
}
BRAILLE_DOTS = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]


def svg_of(screen: pyte.Screen) -> str:
    def colours(cell: pyte.screens.Char) -> tuple[str, str]:
        front = "d5dae5" if cell.fg == "default" else cell.fg
        back = "12151c" if cell.bg == "default" else cell.bg
        return (back, front) if cell.reverse else (front, back)

    page = colours(screen.buffer[screen.lines // 2][0])[1]
    backs, texts = [], []
    paths: defaultdict[tuple[str, float, str], str] = defaultdict(str)
    for row in range(screen.lines):
        y, cells = row * HIGH, [(x * WIDE, screen.buffer[row][x]) for x in range(screen.columns)]
        for back, group in groupby(cells, lambda item: colours(item[1])[1]):
            run = list(group)
            if back != page:
                size = f'width="{len(run) * WIDE}" height="{HIGH}"'
                backs.append(f'<rect x="{run[0][0]}" y="{y}" {size} fill="#{back}"/>')
        for x, cell in cells:
            front = colours(cell)[0]
            if cell.data in STROKES:
                width, path = STROKES[cell.data]
                paths[front, width, "butt"] += f"M{x} {y}{path}"
            elif "⠀" <= cell.data <= "⣿":
                for bit, (across, down) in enumerate(BRAILLE_DOTS):
                    if ord(cell.data) >> bit & 1:
                        paths[front, 3, "round"] += f"M{x + 2 + 5 * across} {y + 2 + 5 * down}h.1"
            elif cell.data.strip():
                texts.append(
                    (front, cell.bold, f'<text x="{x + 5}" y="{y + 15}">{escape(cell.data)}</text>')
                )
    width, height = screen.columns * WIDE + 2 * MARGIN, screen.lines * HIGH + 2 * MARGIN
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}"'
        f' height="{height}" font-family="{FONTS}" font-size="16" text-anchor="middle">',
        "<title>The dispatcher's console</title>",
        f'<rect width="{width}" height="{height}" rx="10" fill="#{page}"/>',
        f'<g transform="translate({MARGIN} {MARGIN})">',
        f'<g shape-rendering="crispEdges">{"".join(backs)}</g>',
    ]
    for (front, thickness, cap), path in paths.items():
        stroke = f'stroke="#{front}" stroke-width="{thickness}" stroke-linecap="{cap}"'
        parts.append(f'<path fill="none" {stroke} d="{path}"/>')
    for (front, bold), letters in groupby(sorted(texts), lambda text: text[:2]):
        weight = ' font-weight="bold"' * bold
        parts.append(f'<g fill="#{front}"{weight}>{"".join(text[2] for text in letters)}</g>')
    return "\n".join([*parts, "</g></svg>\n"])


def photograph() -> str:
    with Terminal([sys.executable, "-m", "dispatcher", *DAY], SIZE) as terminal:
        terminal.until(r"REPLAY +(10:[3-5]|11:)")
        terminal.press(" 7")
        terminal.until(r"(?s)PAUSED.* idle.* shift")
        terminal.read(3)  # a frame is drawn pane by pane
        terminal.text()
        return svg_of(terminal.screen)


if __name__ == "__main__":
    usual = Path(__file__).resolve().parents[1] / "docs" / "console.svg"
    Path(sys.argv[1] if sys.argv[1:] else usual).write_text(photograph(), encoding="utf-8")
