"""Hand the terminal to the console while pipes keep standard input and output."""

import contextlib
import os
import sys
from collections.abc import Iterator


def has_terminal() -> bool:
    return (os.isatty(1) or os.isatty(2)) and os.environ.get("TERM") != "dumb" and _can_read_keys()


def _can_read_keys() -> bool:
    try:
        os.close(_open_terminal())
    except OSError:
        return False
    return True


def _open_terminal() -> int:
    try:
        return os.open("/dev/tty", os.O_RDWR)
    except OSError:  # no controlling terminal, as under some process managers
        return os.open(os.ttyname(1 if os.isatty(1) else 2), os.O_RDWR | os.O_NOCTTY)


@contextlib.contextmanager
def on_terminal() -> Iterator[None]:
    """Put the terminal on descriptors 0 to 2, which is where Textual looks for it.

    Whoever needs the pipes meanwhile must have duplicated them before.
    """
    sys.stdout.flush()
    saved = {fd: os.dup(fd) for fd in (0, 1, 2) if not os.isatty(fd)}
    terminal = _open_terminal()
    for fd in saved:
        os.dup2(terminal, fd)
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        for fd, original in saved.items():
            os.dup2(original, fd)
            os.close(original)
        os.close(terminal)
