"""A log under review: its clock stands at the last event, and its source has no more to give."""

from dispatcher.core.metric import Metric
from dispatcher.log import Log
from dispatcher.runtime.day_clocks import DayClock
from dispatcher.runtime.session import Session
from dispatcher.runtime.source import Source


class Review(Session):
    """It makes no day to act on, so a log opens without the plug-ins that it names."""

    def __init__(self, log: Log) -> None:
        super().__init__(DayClock(log.state.now, 0.0), Source(), None, watched=True)
        self.history, self.state = log.events, log.state

    @property
    def metric(self) -> Metric:
        return Metric(self.state.start.speed)
