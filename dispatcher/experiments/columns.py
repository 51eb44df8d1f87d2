"""The columns of results.csv."""

from dispatcher.core.settings.day import RunSettings
from dispatcher.core.settings.declaration import settings_of

# Those of the first release. They keep their places, and a file with no others is still read.
FIRST_COLUMNS = (
    *("instance", "solver", "method", "parameters", "policy", "unavailable", "rules", "depart"),
    *("promise", "fleet", "stability", "seed", "status", "distance", "mean_wait", "p95_wait"),
    *("max_wait", "orders", "served", "late", "rejected", "vehicles", "replans", "fallbacks"),
    *("solver_seconds", "dynamism", "effective_dynamism", "error", "run"),
)
LATER_FIGURES = ("cost", "failed", "left", "missed_breaks")

_COMPARED = {
    "fleet" if name == "vehicles" else name: setting  # `vehicles` counts those that were used
    for name, setting in settings_of(RunSettings).items()
    if setting.compared or name == "policy"
}
# `run` stays last, so that a line with a whole key is a whole line.
COLUMNS = (*dict.fromkeys([*FIRST_COLUMNS[:-1], *_COMPARED, *LATER_FIGURES]), "run")
SETTING_COLUMNS = {column: _COMPARED[column] for column in COLUMNS if column in _COMPARED}
