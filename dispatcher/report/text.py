"""A report as plain text."""

from rich.cells import cell_len

from dispatcher.report.tables import ReportWords, ShownColumn


def as_text(words: ReportWords) -> str:
    names, values = map(list, zip(*words.totals(), strict=True))
    totals = _lines([_padded(names, False), values])
    parts = [
        ", ".join(filter(None, [words.title, words.subtitle])),
        totals,
        "\n".join(filter(None, [_table(words.vehicles()), words.unused()])),
        _table(words.orders()),
    ]
    return "\n\n".join(filter(None, parts))


def _table(columns: list[ShownColumn]) -> str:
    summed = any(column.total for column in columns)
    return _lines([_padded([c.header, *c.cells, *[c.total] * summed], c.numeric) for c in columns])


def _padded(cells: list[str], right: bool) -> list[str]:
    width = max(map(cell_len, cells))
    gaps = [" " * (width - cell_len(cell)) for cell in cells]
    return [gap + cell if right else cell + gap for cell, gap in zip(cells, gaps, strict=True)]


def _lines(columns: list[list[str]]) -> str:
    return "\n".join("  ".join(cells).rstrip() for cells in zip(*columns, strict=True))
