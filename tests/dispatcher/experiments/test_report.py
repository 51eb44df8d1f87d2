import re

import pytest

from dispatcher.experiments.columns import COLUMNS, LATER_FIGURES
from dispatcher.experiments.plan import read_plan
from dispatcher.experiments.play import RunOutcome
from dispatcher.experiments.report.reference import read_reference
from dispatcher.experiments.results import open_results
from dispatcher.experiments.runs import runs_of
from instances.model import InputError
from tests.dispatcher.experiments.days import rows

PLAN = """
instances = ["uniform", "demo"]
solvers = ["insertion", { label = "mine", solver = "lns" }]
policies = "periodic:50"
seeds = 2
"""
DISTANCES = {
    ("uniform", "insertion"): (90, 110),
    ("demo", "insertion"): (380, 420),
    ("uniform", "mine"): (100, 100),
    ("demo", "mine"): (100, 100),
}


@pytest.fixture
def report(bench, folder):
    """The Markdown's rows and the terminal's text, for runs with figures that are easy to check."""
    (folder / "plan.toml").write_text(PLAN)
    runs = runs_of(read_plan(folder / "plan.toml"))
    zeros = dict.fromkeys(
        [*COLUMNS[COLUMNS.index("distance") : COLUMNS.index("error")], *LATER_FIGURES], 0
    )
    with open_results(folder / "out", runs) as results:
        for run in runs:
            distance = DISTANCES[run.source.name, run.setup.label][run.seed]
            figures = {"status": "ok", "error": "", "distance": distance, "mean_wait": 7}
            figures["cost"] = distance
            results.add(run, RunOutcome(zeros | figures))

    def make(reference=None, encoding="utf-8"):
        (folder / "theirs.csv").write_text(reference or "", encoding=encoding)
        shown = bench(PLAN, *(["--reference", "theirs.csv"] if reference else [])).stdout
        return (folder / "out" / "report.md").read_text(), re.sub(" +", " ", shown)

    return make


def test_tables_give_mean_and_deviation_with_the_wait_beside_the_distance(report):
    markdown, shown = report()
    assert "| insertion | 4 | 250.0 ± 21.2 | 7.0 ± 0.0 | 0.0 | 0.0 | 0.00 | 2.000 |" in markdown
    assert "| demo | insertion | 2 | 400.0 ± 28.3 | 7.0 ± 0.0 |" in markdown
    assert "insertion 4 250.0 ± 21.2 7.0 ± 0.0" in shown


LONG = """instance,solver,policy,unavailable,distance,seconds
uniform,insertion,periodic:50,0.0,50.0,
demo,insertion,periodic:50,0,200,
demo,insertion,periodic:50,0.1,1,
demo,insertion,online,0,1,
demo,ants,periodic:50,0,50,3
elsewhere,insertion,periodic:50,0,1,
"""


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (LONG, "utf-8"),
        (LONG.upper(), "utf-8"),
        (LONG.replace(",", ";").replace(".", ",").replace("\n", "\r\n"), "utf-8-sig"),
        ("ReportTable 1\n\n" + LONG.replace(",", "\t").replace("instance", "Instance"), "utf-16"),
    ],
)
def test_published_figures_are_matched_by_their_settings(report, text, encoding):
    markdown, _ = report(text, encoding)
    assert "| insertion | 2 | 250.0 | 7.0 | 125.0 | 2.000 | 4.000 |" in markdown
    assert "| mine | 2 | 100.0 | 7.0 |  |  | 2.000 |" in markdown


def test_without_a_distance_column_each_column_is_a_method(report):
    markdown, _ = report("instance,tabu,genetic\nuniform,400,\ndemo,100,50\n")
    assert "| insertion | tabu | 250.0 | 7.0 | 250.0 | 1.000 | 1 of 2 |" in markdown
    assert "| mine | genetic | 100.0 | 7.0 | 50.0 | 2.000 | 0 of 1 |" in markdown


def test_a_reference_that_matches_nothing_says_so(report):
    assert "No figure in theirs.csv matches a run" in report("instance,distance\nc50,1\n")[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("day,distance\nc50,1\n", ":1: found no header with a column named instance"),
        ("instance,solver\nc50,ants\n", ": no column of figures"),
        ("instance,distance\nc50,1\nc75,far\n", ":3: distance 'far' is not a number"),
        ("instance,distance\nc50,1,234\n", ":2: 3 cells under a header of 2"),
        ('instance,distance\nc50,"1,234"\n', ":2: distance '1,234' may be 1.234 or 1234; write"),
        ("instance,distance\nc50,0\n", ":2: distance is 0"),
    ],
)
def test_a_bad_reference_is_refused_before_anything_runs(bench, folder, text, message):
    (folder / "theirs.csv").write_text(text)
    with pytest.raises(InputError, match=re.escape(f"theirs.csv{message}")):
        bench(PLAN, "--reference", "theirs.csv")
    assert not (folder / "out").exists()


def test_the_published_tables_are_read_as_they_are(shared):
    thesis = read_reference(shared / "reference" / "thesis_results.csv")
    assert len(thesis.rows) == 775
    assert thesis.rows[0].figures == {"distance": 1748}
    kilby = read_reference(shared / "reference" / "kilby_results.csv")
    assert (len(kilby.rows), len(kilby.figures)) == (21, 16)


def test_figures_are_drawn_for_what_the_plan_varies(bench, folder):
    pytest.importorskip("matplotlib")
    plan = """
        instances = { distribution = "uniform", rate = 0.03 }
        solvers = { label = '_$\\frac$', solver = "insertion", set = { rounds = 9, epsilon = 0.5 } }
        policies = ["periodic:200", "periodic:400"]
        unavailable = [0, 0.5]
    """
    assert bench(plan, plots=True).exit_code == 0
    drawn = {path.stem for path in (folder / "out").glob("*.png")}
    assert drawn == {"period", "unavailability", "policy", "convergence", "distance-wait", "routes"}
    assert "![routes](routes.png)" in (folder / "out" / "report.md").read_text()

    runs = runs_of(read_plan(folder / "plan.toml"))
    with open_results(folder / "out", runs) as results:
        trace = results.trace(runs[0])
    assert sum(map(len, trace.trips)) == int(rows()[0]["served"])
    assert all(curve.lengths == sorted(curve.lengths, reverse=True) for curve in trace.curves)
    assert trace.curves[-1].lengths[-1] == pytest.approx(float(rows()[0]["distance"]), abs=0.01)

    bench(plan.replace("[0, 0.5]", "0").replace(', "periodic:400"', ""), plots=True)
    assert {path.stem for path in (folder / "out").glob("*.png")} == {"convergence", "routes"}
