"""One HTTP request, with a time limit, that neither blocks the event loop nor delays quitting."""

import asyncio
import base64
import os
import threading
import time
from concurrent.futures import Future
from http.client import HTTPException
from urllib.error import HTTPError, URLError
from urllib.request import ProxyHandler, Request, build_opener

from dispatcher.roads.address import AUTH_VARIABLE

LONGEST_ANSWER = 16 << 20  # bytes; a full table takes well under 1 MB


class NoAnswer(Exception):
    """The text says why."""


async def get(url: str, seconds: float) -> tuple[int, bytes]:
    """The status and the body."""
    reply: Future[tuple[int, bytes]] = Future()

    def work() -> None:
        if reply.set_running_or_notify_cancel():
            try:
                reply.set_result(_get(url, seconds))
            except Exception as error:
                reply.set_exception(error)

    # Not an executor's thread: Python waits for those at exit, and so for a silent server.
    threading.Thread(target=work, name="roads", daemon=True).start()
    try:
        async with asyncio.timeout(seconds):
            return await asyncio.wrap_future(reply)
    except (OSError, HTTPException, ValueError) as error:
        cause = error.reason if isinstance(error, URLError) else error
        if isinstance(cause, TimeoutError):
            raise NoAnswer(f"no answer in {seconds:g} s") from None
        if isinstance(cause, HTTPException):
            raise NoAnswer("its answer broke off or was not HTTP") from None
        raise NoAnswer(getattr(cause, "strerror", None) or str(cause)) from None


def _get(url: str, seconds: float) -> tuple[int, bytes]:
    request = Request(url, headers={"User-Agent": "dvrp-dispatcher"})
    if auth := os.environ.get(AUTH_VARIABLE):
        token = base64.b64encode(os.fsencode(auth)).decode()
        request.add_unredirected_header("Authorization", f"Basic {token}")
    local = request.host.startswith(("localhost:", "127.0.0.1:", "[::1]:"))
    deadline = time.monotonic() + seconds
    try:
        response = build_opener(ProxyHandler({} if local else None)).open(request, timeout=seconds)
    except HTTPError as error:
        response = error  # OSRM explains a refusal in the body
    with response:
        body = bytearray()
        while part := response.read1(1 << 16):
            body += part
            if time.monotonic() > deadline:  # a server that drips must not keep the thread
                raise TimeoutError
            if len(body) > LONGEST_ANSWER:
                raise ValueError("its answer is too long for a table")
        return response.status, bytes(body)
