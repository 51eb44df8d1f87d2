"""The one door through which the parts of the core change the state."""

from collections.abc import Callable

from dispatcher.core.events import Event
from dispatcher.core.fold import apply
from dispatcher.core.metric import Metric
from dispatcher.core.state import State


class Emitter:
    def __init__(self, state: State, metric: Metric) -> None:
        self.state, self.metric = state, metric
        self.now = state.now  # runs ahead of the state's, which is the time of the last event
        self.pending: list[Event] = []
        self.listeners: list[Callable[[Event], None]] = []

    def emit(self, event: Event) -> None:
        apply(self.state, event)
        self.pending.append(event)
        for listener in self.listeners:
            listener(event)
