"""Write and show the report on whatever runs an experiment has."""

from collections.abc import Callable, Sequence
from importlib.util import find_spec

from dispatcher.experiments.plan import Experiment
from dispatcher.experiments.report import render
from dispatcher.experiments.report.means import tallies
from dispatcher.experiments.report.reference import Reference
from dispatcher.experiments.report.tables import notes_on, tables_of
from dispatcher.experiments.results import Results
from dispatcher.experiments.runs import Run
from solvers.registry import install_hint


def publish(
    experiment: Experiment,
    runs: Sequence[Run],
    results: Results,
    references: Sequence[Reference],
    say: Callable[[str], None],
) -> None:
    found = tallies(experiment.setups, runs, results)
    tables = tables_of(found, references) if found else []
    notes = list(notes_on(found, [results.row(run) for run in runs], references))
    images = []
    if find_spec("matplotlib"):
        from dispatcher.experiments.report.plots import draw

        images = draw(found, runs, results, references)
    path = results.folder / "report.md"
    path.write_text(render.markdown(experiment.name, tables, notes, images), encoding="utf-8")
    render.show(tables, notes)
    say(f"Wrote {results.path} and {path}.")
    if not find_spec("matplotlib"):
        say(f"For figures: {install_hint('plots')}")
