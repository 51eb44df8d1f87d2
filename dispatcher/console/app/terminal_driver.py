"""Textual's terminal driver, made to outlive a terminal that stalls, hangs up or sends noise."""

import contextlib
from typing import Any, TextIO

from textual.drivers.linux_driver import LinuxDriver


class _Forgiving:
    """A write that raised would end Textual's writer, and the next ones would block for ever."""

    def __init__(self, file: TextIO) -> None:
        self._file = file

    def write(self, text: str) -> None:
        with contextlib.suppress(OSError):
            self._file.write(text)

    def flush(self) -> None:
        with contextlib.suppress(OSError):
            self._file.flush()


class TerminalDriver(LinuxDriver):
    def start_application_mode(self) -> None:
        # A file of its own, since bytes left in stderr's buffer would fail the exit.
        self._terminal = open(2, "w", encoding="utf-8", errors="replace", closefd=False)  # noqa: SIM115
        self._file = _Forgiving(self._terminal)  # type: ignore[assignment]
        super().start_application_mode()  # type: ignore[no-untyped-call]

    @property
    def backed_up(self) -> bool:
        """Whether the terminal has yet to take the last frames. More would halt the loop."""
        return self._writer_thread is not None and self._writer_thread._queue.qsize() > 6

    def run_input_thread(self) -> None:
        with contextlib.suppress(OSError):  # it hung up, which `launch` sees as well
            while not self.exit_event.is_set():
                with contextlib.suppress(UnicodeDecodeError):
                    super().run_input_thread()

    def _sigcont_application(self, *signal: Any) -> None:
        # A hang-up brings SIGCONT too. Resuming what was never suspended would start a second
        # reader, which nothing stops, and the process would never end.
        if self._must_signal_resume:
            super()._sigcont_application(*signal)

    def close(self) -> None:
        super().close()
        with contextlib.suppress(OSError):
            self._terminal.close()
