"""What a feed's reader tells of how it is doing."""

import math
from dataclasses import dataclass
from typing import Literal


@dataclass(eq=False)
class FeedStatus:
    name: str
    status: Literal["waiting", "reading", "ended", "failed"] = "reading"
    detail: str = ""  # why it failed, or what else should be known
    can_reread: bool = False  # as a file can after a resume, and a pipe cannot
    # All that the feed held at this reading of `time.monotonic` has been passed on.
    caught_up_at: float = -math.inf
