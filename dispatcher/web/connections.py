"""How many connections may be open, and for how long without a token."""

import asyncio
import resource
from typing import cast

from aiohttp import web

MOST_CONNECTIONS = 500
SPARE_FILES = 100  # descriptors that the journal, the feeds and the solver keep for themselves
TIME_TO_PROVE = 10.0  # real seconds in which a new connection must show a token
TIME_TO_ASK = 1.0  # and in which one that is too many must ask, to be told so
STEPS = 10

_REASON = b'{"error":"too many connections are open; try again in a moment"}\n'
_TOO_MANY = (
    b"HTTP/1.1 429 Too Many Requests\r\nContent-Type: application/json\r\nRetry-After: 1\r\n"
    b"Connection: close\r\nContent-Length: %d\r\n\r\n%b" % (len(_REASON), _REASON)
)


class Connections:
    def __init__(self) -> None:
        files = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
        room = MOST_CONNECTIONS if files == resource.RLIM_INFINITY else files - SPARE_FILES
        self.most = max(1, min(MOST_CONNECTIONS, room))
        self._unproven: dict[asyncio.BaseTransport | None, asyncio.TimerHandle] = {}

    def protocol(self, server: web.Server) -> asyncio.Protocol:
        return _Newcomer(self, server)

    def admit(self, transport: asyncio.Transport, server: web.Server) -> None:
        """Hand the connection to the server if there is room."""
        has_room = len(server.connections) < self.most
        patience = TIME_TO_PROVE if has_room else TIME_TO_ASK
        self._count_down(transport, STEPS, patience / STEPS)
        if has_room:
            handler = server()
            transport.set_protocol(handler)
            handler.connection_made(transport)

    def proven(self, request: web.Request) -> None:
        if timer := self._unproven.pop(request.transport, None):
            timer.cancel()

    def _count_down(self, transport: asyncio.Transport, left: int, step: float) -> None:
        """In steps, so that a request that waited for a busy day is read before time is up."""
        if left and not transport.is_closing():
            later = asyncio.get_running_loop().call_later
            self._unproven[transport] = later(step, self._count_down, transport, left - 1, step)
        else:
            self._unproven.pop(transport, None)
            transport.abort()


class _Newcomer(asyncio.Protocol):
    """It keeps only a connection that is one too many."""

    def __init__(self, connections: Connections, server: web.Server) -> None:
        self._connections, self._server, self._told = connections, server, False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._connections.admit(self._transport, self._server)

    def data_received(self, data: bytes) -> None:
        # Closing on a request that is still coming would reset it, and lose the answer.
        if not self._told:
            self._told = True
            self._transport.write(_TOO_MANY)
