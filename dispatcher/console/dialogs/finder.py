"""A list that narrows as the user types."""

from collections.abc import Iterable
from typing import ClassVar

from textual import events, on
from textual.binding import Binding, BindingType
from textual.widget import Widget
from textual.widgets import Input, OptionList
from textual.widgets.option_list import Option

from dispatcher.console.dialogs.base import Answer, Choices, Dialog, field


class Finder(Dialog[Answer]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down", "move('cursor_down')"),
        Binding("up", "move('cursor_up')"),
        Binding("pagedown", "move('page_down')"),
        Binding("pageup", "move('page_up')"),
    ]
    hint: ClassVar[str]

    def __init__(self, heading: str) -> None:
        super().__init__(heading)
        self._choices = Choices(compact=True)
        self._choices.can_focus = False
        self._typed: str | None = None

    def find(self, typed: str) -> list[Option]:
        raise NotImplementedError

    async def choose(self, option: Option | None) -> None:
        """The option is None if nothing was found."""
        raise NotImplementedError

    def content(self) -> Iterable[Widget]:
        yield field("find", self.hint)
        yield self._choices

    @on(events.Mount)
    @on(Input.Changed)
    def _list(self) -> None:
        if (typed := self.value("find")) != self._typed:
            self._typed, found = typed, self.find(typed)
            self._choices.set_options(found)
            self._choices.highlighted = 0 if found else None

    async def action_move(self, action: str) -> None:
        await self._choices.run_action(action)

    async def on_input_submitted(self) -> None:
        await self.choose(self._choices.highlighted_option)

    async def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        await self.choose(event.option)
