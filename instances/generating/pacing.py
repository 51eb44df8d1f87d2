"""Write a feed's lines when their time comes."""

import errno
import io
import select
import time
from typing import TextIO

from instances.generating.feed_lines import TimedLines

_LONGEST_WAIT = 60.0  # seconds; `poll` takes no arbitrarily long one


def write_paced(lines: TimedLines, out: TextIO, speed: float) -> None:
    """Write at `speed` ticks a second. Raises BrokenPipeError as soon as the reader is gone."""
    start = time.monotonic()
    for tick, line in lines:
        while (left := start + tick / speed - time.monotonic()) > 0:
            _wait(out, min(left, _LONGEST_WAIT))
        out.write(line + "\n")
        out.flush()


def _wait(out: TextIO, seconds: float) -> None:
    try:
        watch = select.poll()
        watch.register(out, 0)  # errors and hang-ups are reported without being asked for
    except (AttributeError, io.UnsupportedOperation):  # Windows, or no real file
        time.sleep(seconds)
        return
    for _, events in watch.poll(seconds * 1000):
        if not events & select.POLLNVAL:
            raise BrokenPipeError(errno.EPIPE, "the reader has gone")
        time.sleep(seconds)  # macOS cannot poll a terminal
