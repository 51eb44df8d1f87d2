"""The main screen: which pane is where, which has the keys, and when all is drawn again."""

import math
import time
from collections import deque

from textual.app import ComposeResult
from textual.geometry import Region
from textual.screen import Screen

from dispatcher.console import layout
from dispatcher.console.bars import Footer, Slider, StatusBar
from dispatcher.console.frame import Frame
from dispatcher.console.lines import safe
from dispatcher.console.palette import Palette
from dispatcher.console.panes.base import Pane
from dispatcher.console.panes.charts import Charts
from dispatcher.console.panes.detail import Detail
from dispatcher.console.panes.events import Events
from dispatcher.console.panes.map import Map
from dispatcher.console.panes.orders import Orders
from dispatcher.console.panes.timeline import Timeline
from dispatcher.console.panes.vehicles import Vehicles
from dispatcher.console.panes.whatif import WhatIf
from dispatcher.console.status import alarms
from dispatcher.console.surface import Surface
from dispatcher.console.view import View
from dispatcher.core import events as ev

# In real seconds.
SLOWEST_FRAME = 1.0  # while only the clock moves
BEHIND_DIALOG = 0.5  # a screen under another costs much more to draw
SLICE, BREATH = 0.006, 0.002  # of drawing a frame that no key waits for, and between two slices
REST = 5  # times as long as a frame took to draw, which is left to the day and the keys


class Desk(Screen[None]):
    map: Map

    def __init__(self, view: View, palette: Palette) -> None:
        super().__init__()
        self.view, self.palette = view, palette
        self.map, self.vehicles, self.orders = Map(view), Vehicles(view), Orders(view)
        self.events, self.detail, self.what_if = Events(view), Detail(view), WhatIf(view)
        self.panes: list[Pane] = [self.map, self.vehicles, self.orders, self.events, self.detail]
        self.panes += [Charts(view), Timeline(view), self.what_if]
        self.recent = list(self.panes)  # of the panes that share a frame, the first here is shown
        self.pane: Pane = self.vehicles  # the one that has the keys
        self.enlarged = self.typing = False
        self._status, self._slider, self._footer = StatusBar(self), Slider(self), Footer(self)
        self._frames = [Frame(self) for _ in range(layout.MOST_FRAMES)]
        self._surfaces: list[Surface] = [self._status, *self._frames, self._slider, self._footer]
        self._drawn: object = None
        self._undrawn: deque[Surface] = deque()
        self._drawn_at = self._cost = self._time_drawn = 0.0
        self._detail_wanted = self._had_ended = False

    def compose(self) -> ComposeResult:
        yield from self._surfaces

    def on_resize(self) -> None:
        self.redraw()

    @property
    def shown(self) -> list[Pane]:
        return [frame.pane for frame in self._frames if frame.tabs]

    def go_to(self, pane: Pane) -> None:
        self.typing &= pane is self.pane
        self.pane = pane
        self._bring_up(pane)

    def repaint(self, palette: Palette) -> None:
        self.palette = palette
        for surface in self._surfaces:
            surface.repaint(palette)

    def touch(self) -> None:
        """Ask for a frame soon, where one for each event would be too many."""
        self._drawn = None

    def tick(self) -> None:
        """Draw a frame if there is something new to see, and the last one has been paid for."""
        waited = time.monotonic() - self._drawn_at
        resting = time.monotonic() < self._drawn_at + min(SLOWEST_FRAME, REST * self._cost)
        if self._undrawn or resting or (not self.is_active and waited < BEHIND_DIALOG):
            return
        view = self.view
        now = view.playback.now if view.past and not view.playback.paused else view.present
        due = waited >= SLOWEST_FRAME and (view.stale or now != self._time_drawn)
        if due or view.chronicle.behind or self._facts() != self._drawn or self._moved(now):
            self._begin_frame()
            self._draw_on(SLICE)
        elif view.session and view.session.planner.phase != "idle":
            self.catch_up()
            self._status.redraw()

    def catch_up(self) -> None:
        stale = self.view.stale
        for event in self.view.update():
            if isinstance(event, ev.Rejected) and event.source == "console":
                self.notify(safe(event.reason), title="Refused", severity="error", markup=False)
        self.view.stale |= stale

    def redraw(self) -> None:
        """A whole frame at once, for a key or a click."""
        self._begin_frame()
        self.view.hurried = True
        self._draw_on(math.inf)
        self.view.hurried = False

    def _begin_frame(self) -> None:
        view = self.view
        view.stale = False
        self.catch_up()
        self._arrange()
        self._offer_detail()
        self.what_if.keep_working(self.what_if in self.shown)
        self._undrawn, self._drawn, self._cost = deque(self._surfaces), self._facts(), 0.0
        self._time_drawn = view.present if view.playback.paused else view.now

    def _draw_on(self, seconds: float) -> None:
        """What is left when the time is up waits a moment, in which a key can get through."""
        began = time.monotonic()
        while self._undrawn and time.monotonic() - began < seconds:
            self._undrawn.popleft().redraw()
        self._drawn_at = time.monotonic()
        self._cost += self._drawn_at - began
        if self._undrawn:
            self.set_timer(BREATH, self._resume_frame)

    def _resume_frame(self) -> None:
        if self._undrawn:
            self.catch_up()
            self._draw_on(SLICE)

    def _facts(self) -> object:
        """All that can change on screen without an event or the clock."""
        session = self.view.session
        if session is None:
            return self.what_if.revision
        planner, roads = session.planner, session.roads
        return (
            (id(session.history), len(session.history), self.what_if.revision),
            (session.feeds, session.error, session.waiting, session.paused),
            (planner.phase, id(planner.progress), len(planner.progress)),
            roads and (roads.up, roads.status),
        )

    def _moved(self, now: float) -> bool:
        """Whether the clock reads otherwise, or a vehicle has gone on by a dot."""
        view, before = self.view, self._time_drawn
        if view.past and view.playback.paused:
            return False
        if view.units.time(now) != view.units.time(before):
            return True
        dots = (now - before) * view.state.start.speed * self.map.camera.scale
        return dots >= 1 and any(v.arrives > before for v in view.state.working.values())

    def _arrange(self) -> None:
        width, height = self.app.size
        width, height = max(width, 20), max(height, 10)
        top = 2 + len(alarms(self.view, width))
        self._status.place(Region(0, 0, width, top))
        self._slider.place(Region(0, height - 2, width, 1))
        self._footer.place(Region(0, height - 1, width, 1))
        area, titled = Region(0, top, width, height - top - 2), {p.title: p for p in self.panes}
        places = [(area, tuple(titled))] if self.enlarged else layout.arrange(area, tuple(titled))
        places += [(Region(), ())] * (len(self._frames) - len(places))
        for frame, (region, titles) in zip(self._frames, places, strict=True):
            frame.tabs = [titled[title] for title in titles]
            frame.place(region)
        self._bring_up(self.pane)

    def _offer_detail(self) -> None:
        """Detail comes up for a selection and for the summary, and goes when they do."""
        view = self.view
        ended = (view.session or view).state.ended and view.session is not None
        if ended and not self._had_ended:
            view.selected = None
            if self._shares_frame(self.detail, self.pane):
                self.go_to(self.detail)
        wanted = view.selected is not None or (view.state.ended and not view.past)
        if not self._shares_frame(self.detail, self.pane):
            if wanted and (not self._detail_wanted or ended > self._had_ended):
                self._bring_up(self.detail)
            elif self._detail_wanted and not wanted:
                self.recent.sort(key=lambda pane: pane is self.detail)
        self._detail_wanted, self._had_ended = wanted, ended

    def _shares_frame(self, one: Pane, other: Pane) -> bool:
        return any(one in frame.tabs and other in frame.tabs for frame in self._frames)

    def _bring_up(self, pane: Pane) -> None:
        self.recent.sort(key=lambda other: other is not pane)
