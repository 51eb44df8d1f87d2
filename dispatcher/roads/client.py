"""OSRM's table service: blocks of any size, asked for in pieces that the server accepts."""

import asyncio
from collections.abc import Sequence
from typing import Annotated, NamedTuple

import msgspec
import numpy as np

from dispatcher.roads.address import table_url
from dispatcher.roads.transport import NoAnswer, get
from instances.model import Place
from solvers.problem import Floats

LIMIT = 100  # coordinates in one request, as osrm-routed allows by default
SMALLEST_LIMIT = 3  # the depot, a source and a destination
TIMEOUT = 4.0  # real seconds for one request
PAUSES = (0.2, 1.0)  # real seconds before each further try

_Cells = list[list[Annotated[float, msgspec.Meta(le=2e8)] | None]]


class Unavailable(Exception):
    """The server gives no tables. The text says why."""


class Unroutable(Exception):
    """The server refuses a request because of one of its places."""


class _TooBig(Exception):
    pass


class _Waypoint(msgspec.Struct):
    distance: float = 0.0


class _Answer(msgspec.Struct):
    code: str
    message: str = ""
    distances: _Cells | None = None
    durations: _Cells | None = None
    sources: list[_Waypoint] = []


class Block(NamedTuple):
    cells: Floats  # [0] metres and [1] seconds, by source and destination; NaN without a route
    snaps: Floats  # metres from each source to the road that stands in for it


class Client:
    def __init__(self, url: str, depot: Place) -> None:
        self._url, self._depot = table_url(url), depot
        self._limit = LIMIT

    async def table(self, sources: Sequence[Place], destinations: Sequence[Place]) -> Block:
        block = Block(np.empty((2, len(sources), len(destinations))), np.zeros(len(sources)))
        todo = [(slice(0, len(sources)), slice(0, len(destinations)))]
        while todo:
            rows, columns = todo.pop()
            # OSRM snaps to a cut-off street only if all of a request's places lie on it. With
            # the depot in every request, a place lands on the same road whatever its company.
            places = list(dict.fromkeys([self._depot, *sources[rows], *destinations[columns]]))
            if len(places) > self._limit:
                todo += self._split(rows, columns)
                continue
            try:
                piece = await self._ask(places, sources[rows], destinations[columns])
            except _TooBig:
                if len(places) <= SMALLEST_LIMIT:
                    raise Unavailable("it finds even the smallest table too big") from None
                self._limit = max(SMALLEST_LIMIT, len(places) * 2 // 3)
                todo.append((rows, columns))
            else:
                block.cells[:, rows, columns], block.snaps[rows] = piece
        return block

    def _split(self, rows: slice, columns: slice) -> list[tuple[slice, slice]]:
        """Cut the longer side, so that the first part fills a request or half of one."""
        height, width = rows.stop - rows.start, columns.stop - columns.start
        room = self._limit - 1
        side = rows if height > width else columns
        cut = side.start + max(room - min(height, width), room // 2)
        parts = (slice(cut, side.stop), slice(side.start, cut))
        return [(part, columns) if height > width else (rows, part) for part in parts]

    async def _ask(
        self, places: list[Place], sources: Sequence[Place], destinations: Sequence[Place]
    ) -> Block:
        index = {place: str(number) for number, place in enumerate(places)}
        asked = places * 2 if len(places) == 1 else places  # the service wants two at least
        url = (
            self._url
            + ";".join(f"{place.x:.6f},{place.y:.6f}" for place in asked)
            + f"?sources={';'.join(index[place] for place in sources)}"
            + f"&destinations={';'.join(index[place] for place in destinations)}"
            + "&annotations=duration,distance&generate_hints=false"
        )
        pauses = list(PAUSES)
        while True:
            try:
                return _read(*await get(url, TIMEOUT), len(sources), len(destinations))
            except NoAnswer as error:
                if not pauses:
                    raise Unavailable(str(error)) from None
            await asyncio.sleep(pauses.pop(0))


def _read(status: int, body: bytes, height: int, width: int) -> Block:
    """Raises NoAnswer where another try may help."""
    if status in (413, 414, 431):  # a proxy's limit on the length of a request
        raise _TooBig
    if status in (408, 429) or status >= 500:
        raise NoAnswer(f"HTTP status {status}")
    try:
        answer = msgspec.json.decode(body, type=_Answer)
    except (ValueError, RecursionError):
        if status != 200:
            raise Unavailable(f"HTTP status {status}") from None
        raise NoAnswer("its answer is not an OSRM table") from None
    if answer.code == "TooBig":
        raise _TooBig
    if answer.code in ("NoSegment", "NoTable", "NoRoute"):
        raise Unroutable(answer.code)
    if answer.code != "Ok":
        raise Unavailable(f"it answers {answer.code}: {answer.message}"[:200])
    if answer.distances is None or answer.durations is None:
        raise Unavailable("its tables lack distances or durations")
    tables = (answer.distances, answer.durations)
    if any([len(row) for row in table] != [width] * height for table in tables):
        raise NoAnswer("its table has the wrong size")
    snaps = [waypoint.distance for waypoint in answer.sources]
    # Rounding in the server can leave two places on one street a little less than 0 apart.
    cells = np.maximum(np.array(tables, dtype=float), 0.0)
    return Block(cells, np.array(snaps) if len(snaps) == height else np.zeros(height))
