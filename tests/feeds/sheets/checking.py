"""What a day makes of a sheet, in the words of its event log."""

import re
import shlex
from datetime import datetime, timedelta
from typing import NamedTuple

import msgspec

from dispatcher.core import events as ev
from dispatcher.core.settings.declaration import parsed, settings_of
from dispatcher.core.settings.feeds import FileSettings
from dispatcher.options import Options
from dispatcher.preview import preview

HERE, THERE, YONDER = "48.211,16.351", "48.185,16.402", "48.223,16.389"
_TIMES = re.compile(r"t|.*(opens|due|shift_start|shift_end)")


class Checked(NamedTuple):
    orders: dict
    vehicles: dict
    columns: dict
    rejected: list
    loud: list
    quiet: list
    depot: dict

    @property
    def said(self):
        return "\n".join([*self.loud, *self.quiet, *self.rejected])

    def each(self, *keys):
        """These keys of every order, or else of every vehicle."""
        records = (self.orders or self.vehicles).values()
        rows = [tuple(record.get(key) for key in keys) for record in records]
        return [row if len(keys) > 1 else row[0] for row in rows]


def settings(flags):
    words = shlex.split(flags)
    files, options = {"columns": []}, {}
    for flag, value in zip(words[::2], words[1::2], strict=True):
        name = flag.removeprefix("--").replace("-", "_")
        if name == "column":
            files["columns"].append(value)
        else:
            (files if name in settings_of(FileSettings) else options)[name] = value
    return parsed(FileSettings(**files)), Options(**options).checked()


def with_clock_times(record, epoch):
    """Ticks as `09:30`, or `09:30+1` on the next day, if the day has a clock."""

    def clock(tick):
        zero = datetime.fromisoformat(epoch)
        moment = zero + timedelta(minutes=tick)
        days = (moment.date() - zero.date()).days
        return f"{moment:%H:%M}" + f"{days:+}" * bool(days)

    return {k: clock(v) if epoch and _TIMES.fullmatch(k) else v for k, v in record.items()}


def checked(path, flags=""):
    found = preview(path, *settings(flags))

    def plain(record):
        return with_clock_times(msgspec.json.decode(msgspec.json.encode(record)), found.start.epoch)

    return Checked(
        orders={o.id: plain(ev.Placed.of(o, o.time, "", None)) for o in found.orders},
        vehicles={vehicle.id: plain(vehicle) for vehicle in found.vehicles},
        columns={column.header: column.field for column in found.recording.columns},
        rejected=[f"{event.source}:{event.line}: {event.reason}" for event in found.rejected],
        loud=[notice.text for notice in found.notices if notice.warning],
        quiet=[notice.text for notice in found.notices if not notice.warning],
        depot=msgspec.to_builtins(found.start.depot),
    )


def flags_in(text):
    """The first `--column` flag that a message offers."""
    return re.search(r"--column ('[^']*'|[^\s,;]+)", text)[0]
