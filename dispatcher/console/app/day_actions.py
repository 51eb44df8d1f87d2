"""What the commands do to the day as a whole: its settings, its solve, and which day it is.

Dialogs are imported when they are first opened, which keeps them off the way to the first frame.
"""

from textual.app import App

from dispatcher.console.app.asking import ask
from dispatcher.console.app.session_runner import SessionRunner
from dispatcher.console.model.text import safe
from dispatcher.console.panes.workspace import PaneSpace
from dispatcher.core.planning.solver_choice import why_unfit
from dispatcher.runtime.replay import Replay
from dispatcher.runtime.session import Session


class DayActions:
    def __init__(self, app: App[None], space: PaneSpace, runner: SessionRunner | None) -> None:
        self._app, self._space, self._view, self._runner = app, space, space.view, runner

    @property
    def session(self) -> Session:
        assert self._view.session
        return self._view.session

    def cycle(self, setting: str, step: int) -> None:
        self._view.change(setting, self._in_turn(setting, step)[0])

    def cycle_solver(self, step: int) -> None:
        """Pass over those that cannot plan this day, and say what the first of them lacks."""
        passed: dict[str, str] = {}
        for solver in self._in_turn("solver", step):
            if cause := why_unfit(self.session.state, solver):
                passed[solver] = cause
            else:
                self._view.change("solver", solver)
                break
        if passed:
            title, cause = f"Passed over: {', '.join(passed)}", next(iter(passed.values()))
            self._app.notify(safe(cause), title=safe(title), severity="warning", markup=False)

    async def choose_settings(self) -> None:
        from dispatcher.console.dialogs.options import OptionsDialog

        await ask(self._app, self.session, OptionsDialog(self._view), self._change)

    def adopt(self) -> None:
        choice = self._space.what_if.choice
        assert choice
        settings = (("policy", choice.policy), ("depart", choice.depart))
        self._change([(key, value) for key, value in settings if value != self._view.setting(key)])

    def stop_solve(self) -> None:
        self.session.planner.stop_early()

    async def restart(self) -> None:
        old = self.session
        assert isinstance(old, Replay)
        await self._swap(Replay(old.recording, old.options, pace=old.pace))

    async def open_day(self) -> None:
        from dispatcher.console.dialogs.open_day import DayPicker

        if self._runner and self._runner.reopen:
            await ask(self._app, self.session, DayPicker(self._runner.reopen), self._swap)

    def _in_turn(self, setting: str, step: int) -> list[str]:
        """Its values, from the one after the current one round to that."""
        values, current = self._view.choices(setting)[::step], self._view.setting(setting)
        at = values.index(current) + 1 if current in values else 0
        return values[at:] + values[:at]

    async def _swap(self, replay: Replay) -> None:
        assert self._runner
        await self._runner.swap(replay)
        self._view.show(replay)
        self._space.map.steer("reset")

    def _change(self, settings: list[tuple[str, str]]) -> None:
        for setting, value in settings:
            self._view.change(setting, value)
