"""A day on the wall clock, read from feeds."""

from dispatcher.runtime.live.session import Live
from dispatcher.runtime.live.source import DayStopped

__all__ = ["DayStopped", "Live"]
