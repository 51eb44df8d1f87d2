"""VRPLIB's explicit distance matrices, and a map for those that come without coordinates."""

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from instances.formats.lines import Line
from instances.formats.sections import Document
from instances.model import Place
from instances.text import MAX_NUMBER

Floats = NDArray[np.float64]

# Whether the numbers fill the lower triangle row by row, and how far they keep from the diagonal.
_TRIANGLES = {
    "LOWER_ROW": (True, 1),
    "UPPER_COL": (True, 1),
    "LOWER_DIAG_ROW": (True, 0),
    "UPPER_DIAG_COL": (True, 0),
    "UPPER_ROW": (False, 1),
    "LOWER_COL": (False, 1),
    "UPPER_DIAG_ROW": (False, 0),
    "LOWER_DIAG_COL": (False, 0),
}
_LANDMARKS = 200


def read_matrix(file: Document, nodes: list[int]) -> Floats:
    """The file's matrix, its rows and columns rearranged into the order of `nodes`."""
    file.entry("EDGE_WEIGHT_FORMAT")
    layout = file.word("EDGE_WEIGHT_FORMAT", "", ["FULL_MATRIX", *_TRIANGLES])
    section, size = file.section("EDGE_WEIGHT_SECTION"), len(nodes)
    values = np.concatenate([np.empty(0), *map(_distances, section.lines)])
    lower, gap = _TRIANGLES.get(layout, (False, 0))
    needed = size * (size + 1) // 2 - gap * size if layout in _TRIANGLES else size * size
    if len(values) != needed:
        raise section.last.error(
            f"EDGE_WEIGHT_SECTION has {len(values)} distances, "
            f"but a {layout} of {size} nodes has {needed}"
        )
    if layout in _TRIANGLES:
        matrix = np.zeros((size, size))
        rows, columns = np.tril_indices(size, -gap) if lower else np.triu_indices(size, gap)
        matrix[rows, columns] = matrix[columns, rows] = values
    else:
        matrix = values.reshape(size, size)
    np.fill_diagonal(matrix, 0)  # many files put a huge number there to forbid loops
    order = np.argsort(np.argsort(nodes))
    return matrix[np.ix_(order, order)]


def _distances(line: Line) -> Floats:
    words = line.text.split()
    with suppress(ValueError):
        values = np.array(words, dtype=np.float64)
        if ((values >= 0) & (values <= MAX_NUMBER)).all():
            return values
    # The slow way reads decimal commas, and names what is wrong.
    return np.array([line.not_negative(line.number(w, "a distance"), "distance") for w in words])


def embed(matrix: Floats) -> list[Place]:
    """Places whose distances resemble the matrix, by classical multidimensional scaling.

    Only some evenly chosen landmarks are scaled, and every node is placed by its distances to
    them, so that the cost grows in step with the number of nodes.
    """
    marks = np.linspace(0, len(matrix) - 1, min(len(matrix), _LANDMARKS)).astype(np.int64)
    squared = ((matrix[:, marks] + matrix[marks].T) / 2) ** 2
    offsets = (squared[marks].mean(axis=0) - squared) / 2
    offsets -= offsets.mean(axis=1, keepdims=True)
    spreads, axes = np.linalg.eigh(offsets[marks])
    points = np.zeros((len(matrix), 2))
    for column, (spread, axis) in enumerate(zip(spreads[::-1][:2], axes.T[::-1], strict=False)):
        if spread > 1e-9 * abs(spreads[-1]):
            # An eigenvector's sign is arbitrary; fixing it gives the same map on every machine.
            sign = np.sign(axis[np.abs(axis).argmax()])
            points[:, column] = offsets @ axis * sign / np.sqrt(spread)
    return [Place(x, y) for x, y in (np.round(points - points[0], 6) + 0.0).tolist()]
