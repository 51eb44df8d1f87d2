"""Textual's terminal driver, made to outlive a terminal that stalls, hangs up or sends noise.

Only methods that Textual documents for drivers are replaced.
"""

import asyncio
import contextlib
import os
import signal
import termios
from queue import SimpleQueue
from threading import Thread
from typing import Any

from textual.drivers.linux_driver import LinuxDriver

MOST_WAITING = 6  # writes that the terminal may be behind before frames are skipped


class TerminalOutput:
    """Writes in a thread, and never makes the day wait. Textual's own writer would, once a
    terminal has stalled, and for ever once a write has failed."""

    def __init__(self) -> None:
        self._waiting: SimpleQueue[str | None] = SimpleQueue()
        self._thread: Thread | None = None

    @property
    def backed_up(self) -> bool:
        return self._waiting.qsize() > MOST_WAITING

    def write(self, text: str) -> None:
        if self._thread is None:
            self._thread = Thread(target=self._write_all, name="terminal output", daemon=True)
            self._thread.start()
        self._waiting.put(text)

    def drain(self) -> None:
        if self._thread:
            self._waiting.put(None)
            self._thread.join()
            self._thread = None

    def _write_all(self) -> None:
        while (text := self._waiting.get()) is not None:
            data = text.encode(errors="replace")
            with contextlib.suppress(OSError):  # it hung up, which `launch` sees as well
                while data:
                    data = data[os.write(2, data) :]


class TerminalDriver(LinuxDriver):
    def __init__(self, app: Any, **options: Any) -> None:
        """The app is a `TerminalApp`."""
        super().__init__(app, **options)
        self._output: TerminalOutput = app.output
        self._ask_to_suspend = lambda: app.call_later(app.action_suspend_process)
        # Textual would resume on every SIGCONT, which a hang-up brings too. That starts a second
        # reader of keys, which nothing stops, and the process would never end.
        signal.signal(signal.SIGCONT, signal.SIG_DFL)

    def start_application_mode(self) -> None:
        asyncio.get_running_loop().add_signal_handler(signal.SIGTSTP, self._ask_to_suspend)
        super().start_application_mode()  # type: ignore[no-untyped-call]

    def write(self, data: str) -> None:
        self._output.write(data)

    def run_input_thread(self) -> None:
        with contextlib.suppress(OSError):
            while not self.exit_event.is_set():
                with contextlib.suppress(UnicodeDecodeError):
                    super().run_input_thread()

    def close(self) -> None:
        asyncio.get_running_loop().remove_signal_handler(signal.SIGTSTP)
        self._output.drain()
        super().close()


def stop_until_foreground() -> None:
    """Stop as Ctrl+Z stops any job, and again for as long as the shell keeps the terminal."""
    # No handler runs while we wait here, and `kill` must still end a stopped job.
    handlers = {n: signal.signal(n, signal.SIG_DFL) for n in (signal.SIGTERM, signal.SIGTTOU)}
    try:
        os.killpg(0, signal.SIGTSTP)
        # In the background this stops the job, and with no shell to come back to it fails.
        with contextlib.suppress(termios.error):
            termios.tcdrain(0)
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
