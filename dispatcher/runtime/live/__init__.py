"""A day on the wall clock, read from feeds."""

from dispatcher.runtime.live.session import Live

__all__ = ["Live"]
