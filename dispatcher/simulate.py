"""Run a whole recorded day in this process, as fast as it goes."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from dispatcher.core.dispatch import Dispatch
from dispatcher.core.events import Event, Start
from dispatcher.core.metric import Metric
from dispatcher.core.planning.request import Request
from dispatcher.core.planning.solver_cache import SolverCache
from dispatcher.core.playback import Playback
from dispatcher.core.state import State
from dispatcher.core.summary import Summary, summarise
from dispatcher.options import Options, metric_for
from feeds.messages import Message
from feeds.recording import Recording
from solvers.base import Progress, Search

Watcher = Callable[[Request, Progress], None]


class PlayedDay(NamedTuple):
    summary: Summary
    events: list[Event]
    state: State


def simulate(recording: Recording, options: Options, watch: Watcher | None = None) -> PlayedDay:
    start = options.replay_start(recording)
    return play(start, recording.messages, metric_for(start, recording), watch)


def play(
    start: Start,
    messages: Iterable[Message],
    metric: Metric | None = None,
    watch: Watcher | None = None,
) -> PlayedDay:
    """Gives the same events as `dispatcher replay`. `watch` gets the progress of every solve."""
    day, playback = Dispatch(State(start), metric), Playback(messages, start)
    play_on(day, playback, watch)
    return PlayedDay(summarise(day.state), [start, *day.take_events()], day.state)


def play_on(day: Dispatch, playback: Playback, watch: Watcher | None = None) -> None:
    """Run a day from where it stands until it ends, or cannot go on."""
    solver_cache, time = SolverCache(), day.now
    while time < math.inf:
        playback.deliver(day, time, playback.take(time))
        while True:
            while day.replan_due():
                request = day.replanning.request()
                search = Search(report=partial(watch, request)) if watch else Search()
                day.replanning.accept(request, solver_cache.answer(request, search))
            day.settle()
            if not day.replan_due():
                break
        time = playback.next_time(day)
