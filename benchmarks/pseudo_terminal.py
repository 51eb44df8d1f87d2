"""A command on a pseudo-terminal, with the time at which each of its frames was complete."""

import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import tempfile
import termios
import time
from collections.abc import Iterator, Sequence

import pyte

# A terminal that says it can show a frame at once is told where each one ends.
ASKS_FOR_FRAMES, TAKES_FRAMES, FRAME_END = b"\x1b[?2026$p", b"\x1b[?2026;2$y", b"\x1b[?2026l"
UNKNOWN_TO_PYTE = re.compile(rb"\x1b\[(\?\d+\$p|[<>]\d*u)")
# An installed package has its bytecode, so a checkout may keep its own.
UNWANTED = ("NO_COLOR", "COLUMNS", "LINES", "PYTHONDONTWRITEBYTECODE")
PATIENCE = 180.0  # seconds


class Terminal:
    def __init__(self, command: Sequence[str], size: tuple[int, int], piped: bool = False) -> None:
        self._master, slave = pty.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("4H", size[1], size[0], 0, 0))
        self._home = tempfile.TemporaryDirectory()
        ours = {"TERM": "xterm-256color", "COLORTERM": "truecolor", "PYTHONUTF8": "1"}
        ours |= dict.fromkeys(("XDG_STATE_HOME", "XDG_CONFIG_HOME"), self._home.name)
        theirs = {name: value for name, value in os.environ.items() if name not in UNWANTED}
        self.screen = pyte.Screen(*size)
        self._stream = pyte.ByteStream(self.screen)
        self._frames: list[tuple[float, bytes]] = []
        self._rest = b""
        self.began = self.last_byte = time.perf_counter()
        self.process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE if piped else slave,
            stdout=slave,
            stderr=slave,
            env=theirs | ours,
            start_new_session=True,
        )
        os.close(slave)

    def __enter__(self) -> "Terminal":
        return self

    def __exit__(self, *failure: object) -> None:
        self.process.kill()
        self.process.communicate()
        os.close(self._master)
        self._home.cleanup()

    def press(self, keys: str) -> float:
        pressed = time.perf_counter()
        os.write(self._master, keys.encode())
        return pressed

    def pipe(self, text: str) -> None:
        assert self.process.stdin
        self.process.stdin.write(text.encode())
        self.process.stdin.flush()

    def read(self, seconds: float) -> None:
        """Only take the bytes, so that the time it takes to interpret them is in no figure."""
        ends = time.perf_counter() + seconds
        while select.select([self._master], [], [], max(0, ends - time.perf_counter()))[0]:
            data, now = os.read(self._master, 1 << 20), time.perf_counter()
            if ASKS_FOR_FRAMES in data:
                os.write(self._master, TAKES_FRAMES)
            *whole, self._rest = (self._rest + data).split(FRAME_END)
            self._frames += [(now, frame) for frame in whole]
            self.last_byte = now
            if now > ends:
                break

    def frames(self) -> Iterator[float]:
        """Put each frame that has come on `screen`, and give the time at which it ended."""
        frames, self._frames = self._frames, []
        for ended, frame in frames:
            self._stream.feed(UNKNOWN_TO_PYTE.sub(b"", frame))
            yield ended

    def text(self) -> str:
        for _ in self.frames():
            pass
        return "\n".join(self.screen.display)

    def until(self, pattern: str) -> None:
        while not re.search(pattern, self.text()):
            if time.perf_counter() - self.began > PATIENCE:
                raise TimeoutError(f"{pattern!r} never appeared:\n{self.text()}")
            self.read(0.1)

    def first_sight(self, text: str) -> float:
        """Seconds from the start of the command until it has written this."""
        while not any(text.encode() in data for data in (self._rest, *dict(self._frames).values())):
            self.read(0.005)
        return self.last_byte - self.began
