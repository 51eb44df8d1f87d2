"""What is asked before a day starts in the console, and what comes of the answers."""

import contextlib
import tomllib
from types import SimpleNamespace

import pytest

from dispatcher.cli import questions
from dispatcher.cli.output import OutputFlags
from dispatcher.console.dialogs.columns import Answers
from dispatcher.core.settings.feeds import FileSettings
from dispatcher.options import Options
from instances.model import InputError
from tests.dispatcher.processes import call

DOUBTFUL = "id,lat,lon,Colli,Time\nA,48.211,16.351,3,10\nB,48.185,16.402,4,5\n"
FLEET = Options(depot=(48.2, 16.37), capacity=9.0)


@pytest.fixture
def ask(tmp_path, monkeypatch):
    """Give the answers of a user. The dialog's own keys are tested with the console."""
    monkeypatch.setattr(questions, "on_terminal", contextlib.nullcontext)
    monkeypatch.setattr(questions, "on_signals", lambda handler: None)

    def run(text, answers, options=FLEET):
        shown = []

        async def user(dialog, leave, **looks):
            shown.append(dialog)
            return answers

        monkeypatch.setattr("dispatcher.console.launch.ask", user)
        (path := tmp_path / "day.csv").write_text(text)
        root = SimpleNamespace(params={"config": tmp_path / "config.toml"})
        context = SimpleNamespace(find_root=lambda: root, info_name="replay")
        settings = questions.ask_about(str(path), FileSettings(), options, OutputFlags(), context)
        return (*settings, bool(shown))

    return run


def test_a_clear_sheet_with_its_fleet_raises_no_question(ask):
    assert ask("lat,lon,Colour\n48.21,16.35,red\n", None) == (FileSettings(), FLEET, False)


def test_a_missing_fleet_is_asked_for(ask):
    answers = Answers({}, {"depot": "48.2,16.37", "capacity": "kg=9"})
    _, options, asked = ask("lat,lon\n48.21,16.35\n", answers, Options())
    assert (asked, options.depot, options.capacity) == (True, (48.2, 16.37), {"kg": 9})


def test_columns_that_name_no_place_can_be_mapped(ask):
    files, _, _ = ask("Noord,Oost\n48.21,16.35\n", Answers({"Noord": "lat", "Oost": "lon"}, {}))
    assert files.columns == {"lat": "Noord", "lon": "Oost"}


def test_saved_answers_keep_the_rest_of_the_config_and_settle_the_next_run(ask, tmp_path):
    (config := tmp_path / "config.toml").write_text('# mine\nsolver = "insertion"\n')
    flags = {"depot": "48.2,16.37", "capacity": "9"}
    ask(DOUBTFUL, Answers({"Colli": "demand", "Time": "service"}, flags, save=True), Options())
    assert config.read_text().startswith('# mine\nsolver = "insertion"\n')
    assert tomllib.loads(config.read_text())["column"] == {"demand": "Colli", "service": "Time"}
    done = call("--config", config, "check", tmp_path / "day.csv", "--json")
    assert '"warnings":[],"missing":[]' in done.stdout


def test_leaving_the_dialog_starts_no_day_and_gives_the_doubts(ask):
    with pytest.raises(InputError, match=r"(?s)not started.*--column demand=Colli"):
        ask(DOUBTFUL, None)
