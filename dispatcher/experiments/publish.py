"""Write and show the report on whatever runs an experiment has."""

from collections.abc import Callable, Sequence
from importlib.util import find_spec

from dispatcher.experiments import render, report
from dispatcher.experiments.grid import DISTRIBUTION, Run
from dispatcher.experiments.plan import Experiment
from dispatcher.experiments.reference import Reference
from dispatcher.experiments.results import Results
from dispatcher.experiments.tally import tallies


def publish(
    experiment: Experiment,
    runs: Sequence[Run],
    results: Results,
    references: Sequence[Reference],
    say: Callable[[str], None],
) -> None:
    found = tallies(experiment.setups, runs, results)
    tables = report.tables(found, references) if found else []
    notes = list(report.notes(found, [results.row(run) for run in runs], references))
    images = []
    if find_spec("matplotlib"):
        from dispatcher.experiments.plots import draw

        images = draw(found, runs, results, references)
    path = results.folder / "report.md"
    path.write_text(render.markdown(experiment.name, tables, notes, images), encoding="utf-8")
    render.show(tables, notes)
    say(f"Wrote {results.path} and {path}.")
    if not find_spec("matplotlib"):
        say(f"For figures: pip install '{DISTRIBUTION}[plots]'")
