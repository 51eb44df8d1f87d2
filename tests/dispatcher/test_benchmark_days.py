"""Public benchmark days, checked by the independent referee."""

import csv
import statistics

import pytest

from dispatcher.core.planning.policies import EXAMPLES
from dispatcher.options import Options
from dispatcher.simulate import simulate
from feeds.recording import load_recording
from tests.dispatcher.days import as_logged, of, referee, refereed


def kilby_days(shared):
    days = sorted(p for p in (shared / "data/kilby").glob("*.vrp") if not p.name.startswith("big"))
    assert len(days) == 21
    return days


def checked(path, rules="open", **options):
    outcome = simulate(load_recording(path), Options(solver="insertion", rules=rules, **options))
    day = refereed(as_logged(outcome.events))
    referee()["compare_with_kilby"](day, path, rules == "workday", 0.5)
    figures = day.figures()
    assert figures == pytest.approx({name: getattr(outcome.summary, name) for name in figures})
    return outcome.summary


@pytest.mark.parametrize("unavailable", [0, 0.25])
@pytest.mark.parametrize("policy", EXAMPLES)
def test_every_kilby_day_passes_the_referee(shared, policy, unavailable):
    for path in kilby_days(shared):
        summary = checked(path, policy=policy, unavailable=unavailable, parameters={"rounds": 1})
        assert summary.served == summary.orders
        assert summary.fallbacks == 0


@pytest.mark.parametrize(("depart", "policy"), [("now", "orders:10"), ("patient", "online")])
def test_no_vehicle_is_home_after_closing_on_a_kilby_workday(shared, depart, policy):
    for path in kilby_days(shared):
        summary = checked(path, "workday", depart=depart, policy=policy, parameters={"rounds": 1})
        assert summary.overtime == 0, path.name


def test_online_insertion_is_within_three_percent_of_the_thesis(shared):
    with (shared / "reference/thesis_results.csv").open() as file:
        rows = [r for r in csv.DictReader(file) if r["policy"] == "online"]
    thesis = {row["instance"]: float(row["distance"]) for row in rows}
    ratios = [checked(p).distance / thesis[p.stem.removesuffix("D")] for p in kilby_days(shared)]
    assert statistics.geometric_mean(ratios) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(
    ("solver", "depart", "policy"),
    [
        ("insertion", "now", "periodic:50"),
        ("insertion", "patient", "online"),
        ("lns", "now", "online"),
    ],
)
def test_on_solomon_days_only_unreachable_orders_are_late(shared, solver, depart, policy):
    parameters = {"rounds": 1} if solver == "insertion" else {}
    options = Options(solver=solver, parameters=parameters, depart=depart, policy=policy)
    for path in sorted((shared / "data/solomon-dynamic").glob("*.txt"))[
        :: 5 if solver == "lns" else 1
    ]:
        events = as_logged(simulate(load_recording(path), options).events)
        late = refereed(events).figures()["late"]
        assert len(of(events, "serve")) == 100
        assert late <= {"r101-0.5": 4, "rc101-0.5": 2}.get(path.stem, 0), path.name


def test_a_day_of_real_parcel_pickups_is_read_as_it_is_and_served(shared):
    options = Options(
        solver="insertion",
        parameters={"rounds": 1},
        depot=(43.826, 126.570),
        capacity=40,
        vehicle_speed=40,
    )
    events = as_logged(simulate(load_recording(shared / "data/lade/jilin.csv"), options).events)
    assert refereed(events).figures()["served"] == 767
