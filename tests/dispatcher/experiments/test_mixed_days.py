"""Experiments on days with deliveries and described fleets."""

from pathlib import Path

import pytest

import dispatcher
from instances.model import InputError
from solvers.lns.driver import compile_search
from tests.dispatcher.experiments.days import rows

PLAN = """
instances = "orders.csv"
fleet = "fleet.csv"
depot = [0, 0]
kind = "delivery"
loading = 2
"""


@pytest.fixture
def files(bench):
    Path("fleet.csv").write_text("id,capacity,fixed_cost,skills\nAnna,10,50,cold\nBo,4,5,\n")
    Path("orders.csv").write_text("id,x,y,demand,needs\na,3,4,8,cold\nb,0,2,8,\nc,1,1,11,\n")


def test_a_row_of_a_mixed_day_is_what_python_gives(bench, files):
    compile_search(mixed=True)
    assert bench(PLAN + 'solvers = "insertion"\ndepart = "forecast"').exit_code == 0
    settings = {"fleet": "fleet.csv", "depot": (0, 0), "kind": "delivery", "loading": 2}
    result = dispatcher.run("orders.csv", solver="insertion", depart="forecast", **settings)
    assert sorted(result.routes["Anna"]) == [["a"], ["b"]]
    assert (result.summary.cost, result.summary.left) == (50 + 10 + 4, 1)
    (row,) = rows()
    assert (row["cost"], row["left"], row["depart"]) == ("64", "1", "forecast")


def test_a_solver_that_cannot_take_a_day_is_refused_before_anything_runs(bench, files):
    with pytest.raises(InputError, match="solver ants does not handle deliveries"):
        bench(PLAN + 'solvers = ["insertion", "ants"]')
