"""OSRM's table service: tables of any size, asked for in pieces that the server accepts."""

import asyncio
import math
import os
import ssl
from collections.abc import Sequence
from typing import Annotated, NamedTuple

import httpx
import msgspec
import numpy as np

from dispatcher.roads.address import AUTH_VARIABLE, table_url
from instances.model import Place
from solvers.problem import Floats

MOST_CELLS = 100 * 100  # sources times destinations, as osrm-routed allows by default
MOST_COORDINATES = 1000  # osrm-routed hangs up on an address that is much longer
SAFE_COORDINATES = 250  # these fit the 8,000 characters that every server should take
LONGEST_ANSWER = 16 << 20  # bytes; a full table takes well under 1 MB
TIMEOUT = 4.0  # real seconds for one request
PAUSES = (0.2, 1.0)  # real seconds before each further try

_Cells = list[list[Annotated[float, msgspec.Meta(le=2e8)] | None]]


class ServerDown(Exception):
    """The server gives no tables. The text says why."""


class Unroutable(Exception):
    """The server refuses a request because of one of its places."""


class _PassingFault(ServerDown):
    """Another try may help."""


class _TooManyCells(Exception):
    pass


class _AddressTooLong(Exception):
    pass


class _Waypoint(msgspec.Struct):
    distance: float = 0.0


class _Answer(msgspec.Struct):
    code: str
    message: str = ""
    distances: _Cells | None = None
    durations: _Cells | None = None
    sources: list[_Waypoint] = []


class Legs(NamedTuple):
    cells: Floats  # [0] metres and [1] seconds, by source and destination; NaN without a route
    snaps: Floats  # metres from each source to the road that stands in for it


class OsrmClient:
    def __init__(self, url: str, depot: Place) -> None:
        self._url, self._depot = table_url(url), depot
        self._most_cells, self._most_coordinates = MOST_CELLS, MOST_COORDINATES
        self._trust = ssl.create_default_context()  # the system's certificates, read once

    async def table(self, sources: Sequence[Place], destinations: Sequence[Place]) -> Legs:
        legs = Legs(np.empty((2, len(sources), len(destinations))), np.zeros(len(sources)))
        todo = [(slice(0, len(sources)), slice(0, len(destinations)))]
        while todo:
            rows, columns = todo.pop()
            # OSRM snaps to a cut-off street only if all of a request's places lie on it. With
            # the depot in every request, a place lands on the same road whatever its company.
            places = list(dict.fromkeys([self._depot, *sources[rows], *destinations[columns]]))
            cells = len(sources[rows]) * len(destinations[columns])
            if cells > self._most_cells or len(places) > self._most_coordinates:
                todo += self._split(rows, columns)
                continue
            try:
                piece = await self._ask(places, sources[rows], destinations[columns])
            except (_TooManyCells, _AddressTooLong) as refusal:
                if cells == 1:
                    raise ServerDown("it finds even the smallest table too big") from None
                if isinstance(refusal, _TooManyCells) or len(places) <= 3:
                    self._most_cells = cells // 2
                else:
                    self._most_coordinates = max(3, min(SAFE_COORDINATES, len(places) * 2 // 3))
                todo.append((rows, columns))
            else:
                legs.cells[:, rows, columns], legs.snaps[rows] = piece
        return legs

    def _split(self, rows: slice, columns: slice) -> list[tuple[slice, slice]]:
        """Cut a table into pieces that fit, keeping its shorter side whole if that is possible."""
        height, width = rows.stop - rows.start, columns.stop - columns.start
        room = self._most_coordinates - 1  # beside the depot
        short = min(height, width, math.isqrt(self._most_cells), room // 2)
        long = min(self._most_cells // short, room - short)
        down, across = (long, short) if height > width else (short, long)
        return [(part, other) for part in _cut(rows, down) for other in _cut(columns, across)]

    async def _ask(
        self, places: list[Place], sources: Sequence[Place], destinations: Sequence[Place]
    ) -> Legs:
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
                return _read(*await self._get(url), len(sources), len(destinations))
            except ServerDown as fault:
                if len(places) > SAFE_COORDINATES:  # not every server says so when that is why
                    raise _AddressTooLong from None
                if not (pauses and isinstance(fault, _PassingFault)):
                    raise ServerDown(str(fault)) from None
            await asyncio.sleep(pauses.pop(0))

    async def _get(self, url: str) -> tuple[int, bytes]:
        user, colon, password = os.environb.get(AUTH_VARIABLE.encode(), b"").partition(b":")
        try:
            async with (
                asyncio.timeout(TIMEOUT),  # httpx's own limit starts again with every byte
                httpx.AsyncClient(
                    auth=(user, password) if user or colon else None,
                    headers={"User-Agent": "dvrp-dispatcher", "Accept-Encoding": "identity"},
                    verify=self._trust,
                    trust_env=httpx.URL(self._url).host not in ("localhost", "127.0.0.1", "::1"),
                    follow_redirects=True,
                    timeout=None,
                ) as http,
                http.stream("GET", url) as response,
            ):
                body = bytearray()
                async for part in response.aiter_raw():
                    body += part
                    if len(body) > LONGEST_ANSWER:
                        raise _PassingFault("its answer is too long for a table")
                return response.status_code, bytes(body)
        except TimeoutError:
            raise _PassingFault(f"no answer in {TIMEOUT:g} s") from None
        except (httpx.RemoteProtocolError, httpx.ReadError):
            raise _PassingFault("its answer broke off or was not HTTP") from None
        # The last two are for a proxy in the environment that httpx cannot use.
        except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError, ImportError) as error:
            raise _PassingFault(_first_cause(error)) from None


def _first_cause(error: BaseException) -> str:
    """httpx wraps "Connection refused" in errors that say less."""
    if cause := error.__cause__ or error.__context__:
        return _first_cause(cause)
    return os.strerror(error.errno or 0) if isinstance(error, ConnectionError) else str(error)


def _cut(side: slice, step: int) -> list[slice]:
    return [slice(at, min(at + step, side.stop)) for at in range(side.start, side.stop, step)]


def _read(status: int, body: bytes, height: int, width: int) -> Legs:
    if status in (413, 414, 431):  # a proxy's limit on the length of a request
        raise _AddressTooLong
    if status in (408, 429) or status >= 500:
        raise _PassingFault(f"HTTP status {status}")
    try:
        answer = msgspec.json.decode(body, type=_Answer)
    except (ValueError, RecursionError):
        if status != 200:
            raise ServerDown(f"HTTP status {status}") from None
        raise _PassingFault("its answer is not an OSRM table") from None
    if answer.code == "TooBig":
        raise _TooManyCells
    if answer.code in ("NoSegment", "NoTable", "NoRoute"):
        raise Unroutable(answer.code)
    if answer.code != "Ok":
        raise ServerDown(f"it answers {answer.code}: {answer.message}"[:200])
    if answer.distances is None or answer.durations is None:
        raise ServerDown("its tables lack distances or durations")
    tables = (answer.distances, answer.durations)
    if any([len(row) for row in table] != [width] * height for table in tables):
        raise _PassingFault("its table has the wrong size")
    snaps = [waypoint.distance for waypoint in answer.sources]
    # Rounding in the server can leave two places on one street a little less than 0 apart.
    cells = np.maximum(np.array(tables, dtype=float), 0.0)
    return Legs(cells, np.array(snaps) if len(snaps) == height else np.zeros(height))
