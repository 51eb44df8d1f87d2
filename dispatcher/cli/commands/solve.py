"""`dispatcher solve`"""

import signal
import sys
import threading
from json import dumps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dispatcher.cli.flags import Only
from dispatcher.cli.output import OutputFlags
from dispatcher.options import Options
from instances.model import InputError, Instance

if TYPE_CHECKING:
    from dispatcher.hindsight import Hindsight


def solve(
    file: Annotated[
        str, typer.Argument(metavar="FILE|NAME", help="A Kilby, Solomon or VRPLIB file.")
    ],
    seconds: Annotated[
        float | None,
        typer.Option(help="Real seconds to search for. Default: the solver's own budget."),
    ] = None,
    sol: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the plan here, as CVRPLIB does.")
    ] = None,
    *,
    options: Annotated[Options, Only("solver parameters seed rules")],
    output: Annotated[OutputFlags, Only("json")],
) -> None:
    """Plan a day with all its orders known at once. Ctrl+C ends the search with its best plan."""
    from dispatcher.hindsight import WrongPlan, plan_with_hindsight
    from instances.lookup import load_instance, locate
    from solvers.base import Search
    from solvers.registry import make_solver

    if seconds is not None and not 0 < seconds <= 1e9:
        raise InputError(f"--seconds {seconds:g}: give a positive number")
    options = options.checked()
    instance = load_instance(file)
    if sol:
        _check_target(sol, locate(file))
    if later := sum(order.time > 0 for order in instance.orders):
        _tell(f"{later} orders are placed during the day; solve takes all as known at its start")

    chosen, interrupted = make_solver(options.solver, options.parameters), threading.Event()
    chosen.prepare()
    before = signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    try:
        search = Search(options.seed, seconds, stopped=interrupted.is_set)
        plan = plan_with_hindsight(instance, chosen, search, options.rules)
    except WrongPlan as error:
        _tell(f"the plan of solver {options.solver} is wrong: {error}")
        raise typer.Exit(1) from None
    finally:
        signal.signal(signal.SIGINT, before)

    for name, cause in plan.unplanned.items():
        _tell(f"order {name} is not in the plan: {cause}")
    print(_as_json(instance, plan) if output.json else _as_text(instance, plan))
    if sol:
        sol.write_text(_as_solution(plan))


def _check_target(sol: Path, source: Path) -> None:
    """Before the search, so that a long one is not wasted."""
    if sol.is_dir():
        raise InputError(f"--sol {sol}: is a folder; name a file in it")
    if not sol.parent.is_dir():
        raise InputError(f"--sol {sol}: there is no folder {sol.parent}")
    if sol.exists() and sol.samefile(source):
        raise InputError(f"--sol {sol}: that would overwrite the instance; name another file")


def _tell(text: str) -> None:
    from dispatcher.wording import plain

    print(f"dispatcher: {plain(text)}", file=sys.stderr)


def _named_routes(instance: Instance, plan: "Hindsight") -> list[list[str]]:
    return [[instance.orders[stop - 1].id for stop in route] for route in plan.routes]


def _as_json(instance: Instance, plan: "Hindsight") -> str:
    return dumps(
        {
            "distance": plan.distance,
            "routes": _named_routes(instance, plan),
            "orders": len(instance.orders),
            "unplanned": list(plan.unplanned),
            "solver_seconds": round(plan.seconds, 6),
        }
    )


def _as_solution(plan: "Hindsight") -> str:
    lines = [f"Route #{n}: {' '.join(map(str, route))}" for n, route in enumerate(plan.routes, 1)]
    cost = round(plan.distance, 6)
    return "\n".join([*lines, f"Cost {int(cost) if cost.is_integer() else cost}\n"])


def _as_text(instance: Instance, plan: "Hindsight") -> str:
    from dispatcher.wording import plain

    planned = len(instance.orders) - len(plan.unplanned)
    lines = [f"{'route':>5} {'distance':>10} {'load':>8}  stops"]
    rows = zip(plan.routes, plan.lengths, _named_routes(instance, plan), strict=True)
    for number, (route, length, names) in enumerate(rows, 1):
        load = sum(instance.orders[stop - 1].demand for stop in route)
        lines.append(f"{number:>5} {length:>10.2f} {load:>8g}  {' '.join(names)}")
    lines.append(
        f"{instance.name}: distance {plan.distance:.2f}, routes {len(plan.routes)},"
        f" orders {planned} of {len(instance.orders)}, solver {plan.seconds:.2f} s"
    )
    return "\n".join(map(plain, lines))
