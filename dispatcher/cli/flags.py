"""The flags that the commands which run a day share."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from instances.model import InputError

if TYPE_CHECKING:
    from dispatcher.options import Options


def _solver_names() -> list[str]:
    from solvers.registry import solver_names

    return solver_names()


def _policy_names() -> list[str]:
    from dispatcher.core.planning.policies import policy_choices

    return policy_choices()


def _flag(panel: str, text: str, *names: str, **more: Any) -> Any:
    return Option(*names, help=text, rich_help_panel=panel, **more)


_PLAN, _FLEET, _FILES, _OUT = "Planning", "Fleet and rules", "Reading orders", "Running and output"

Policy = Annotated[
    str,
    _flag(
        _PLAN,
        "When to replan: online, periodic:50, orders:10, demand:0.75, or several joined by +.",
        metavar="POLICY",
        autocompletion=_policy_names,
    ),
]
Solver = Annotated[
    str,
    _flag(
        _PLAN, "How to plan; see: dispatcher solvers.", metavar="NAME", autocompletion=_solver_names
    ),
]
Set = Annotated[
    list[str] | None, _flag(_PLAN, "A parameter of the solver.", "--set", metavar="NAME=VALUE")
]
Depart = Annotated[
    Literal["now", "patient"], _flag(_PLAN, "Leave at once, or as late as deadlines allow.")
]
Promise = Annotated[
    str | None, _flag(_PLAN, "Each order is due this long after it is placed.", metavar="DURATION")
]
Stability = Annotated[
    float, _flag(_PLAN, "The distance that moving an order to another vehicle must save.")
]
Seed = Annotated[int, _flag(_PLAN, "Seeds the solver and the vehicles' luck.", min=0, max=2**31)]
Think = Annotated[
    float, _flag(_PLAN, "Real seconds that one replan may take.", min=0.001, max=3600)
]

Unavailable = Annotated[float, _flag(_FLEET, "The chance that a vehicle drops out after a stop.")]
Rules = Annotated[
    Literal["open", "workday"] | None,
    _flag(_FLEET, "open ignores service times, windows and closing; the default for Kilby files."),
]
Cutoff = Annotated[
    float | None, _flag(_FLEET, "Orders placed after this share of the day are known at its start.")
]
Depot = Annotated[str | None, _flag(_FLEET, "Where the depot is.", metavar="X,Y|LAT,LON")]
Capacity = Annotated[float | None, _flag(_FLEET, "What one vehicle carries.")]
Vehicles = Annotated[
    str | None,
    _flag(_FLEET, "How many vehicles, or their names. Default: no limit.", metavar="N|NAME,NAME"),
]
VehicleSpeed = Annotated[
    float | None, _flag(_FLEET, "Distance a tick (default 1); km/h with lat and lon (default 30).")
]
Closes = Annotated[str | None, _flag(_FLEET, "When vehicles must be home.", metavar="TIME")]
Service = Annotated[
    str | None, _flag(_FLEET, "Service time of orders that state none.", metavar="DURATION")
]
Confirm = Annotated[
    bool,
    _flag(
        _FLEET, "A stop is served only when its driver reports it done.", "--confirm/--no-confirm"
    ),
]
Osrm = Annotated[
    str | None, _flag(_FLEET, "An OSRM server for road distances and times.", metavar="URL")
]

Column = Annotated[
    list[str] | None, _flag(_FILES, "Which column holds a field.", metavar="FIELD=HEADER")
]
Encoding = Annotated[str | None, _flag(_FILES, "Default: told from the bytes.", metavar="NAME")]
DateOrder = Annotated[Literal["dmy", "mdy"] | None, _flag(_FILES, "How to read 01/02/2026.")]
Decimal = Annotated[Literal["point", "comma"] | None, _flag(_FILES, "How to read 1.234 and 1,234.")]
Radius = Annotated[
    float | None, _flag(_FILES, "Reject orders more km than this from the depot. Default: 500.")
]
Follow = Annotated[bool, _flag(_FILES, "Wait for more at the end of a file.")]

Speed = Annotated[float | None, _flag(_OUT, "Ticks a real second.")]
Headless = Annotated[
    bool, _flag(_OUT, "Run without the console; implied without a terminal.", "--headless")
]
Events = Annotated[
    str | None, _flag(_OUT, "Write the event log here; - is standard output.", metavar="FILE|-")
]
Json = Annotated[bool, _flag(_OUT, "Print the summary as one JSON object.", "--json")]
Telemetry = Annotated[
    Path | None, _flag(_OUT, "Write every solve's progress here, as CSV.", metavar="FILE")
]
Theme = Annotated[Literal["dark", "light"], _flag(_OUT, "The console's colours.")]
Ascii = Annotated[bool, _flag(_OUT, "Draw without braille.", "--ascii/--no-ascii")]


def options_from(flags: Mapping[str, Any]) -> "Options":
    """`flags` holds a command's arguments by name."""
    from dispatcher.core.settings import parse_parameters
    from dispatcher.options import Options

    same = (
        *("policy", "solver", "depart", "promise", "stability", "seed", "unavailable", "rules"),
        *("cutoff", "capacity", "vehicle_speed", "closes", "service", "confirm", "radius", "osrm"),
    )
    options = Options(
        **{name: flags[name] for name in same if name in flags},
        parameters=parse_parameters(flags["parameters"] or []),
        depot=None if flags["depot"] is None else _depot(flags["depot"]),
        vehicles=None if flags["vehicles"] is None else _vehicles(flags["vehicles"]),
    )
    options.check()
    return options


def check_speed(speed: float | None) -> None:
    if speed is not None and not 0 < speed <= 1e12:
        raise InputError(f"--speed {speed:g}: give a positive number of ticks a second")


def _depot(text: str) -> tuple[float, float]:
    try:
        first, second = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--depot {text!r}: write it as X,Y or LAT,LON") from None
    return first, second


def _vehicles(text: str) -> int | tuple[str, ...]:
    try:
        number = float(text)
    except ValueError:
        return tuple(name.strip() for name in text.removesuffix(",").split(","))
    if not number.is_integer():
        raise InputError(f"--vehicles {text!r}: give a whole number, or names joined by commas")
    return int(number)
