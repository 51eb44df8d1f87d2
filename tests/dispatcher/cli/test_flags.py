import inspect
import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import dispatcher
from dispatcher.cli.app import app
from dispatcher.core.settings.changes import CHANGEABLE
from dispatcher.core.settings.day import RunSettings
from dispatcher.core.settings.declaration import settings_of

# Every key that the first release took at the top of a config file.
RELEASED_CONFIG = """
policy = "orders:2"
solver = "insertion"
set = { rounds = 2 }
depart = "patient"
promise = "2h"
stability = 0.5
seed = 4
think = 2
unavailable = 0
rules = "workday"
cutoff = 0.5
depot = [3, 0]
capacity = 7
vehicles = ["Anna", "Bo"]
vehicle_speed = 2
closes = 500
service = "4m"
confirm = false
column = { x = "across" }
encoding = "utf-8"
date-order = "dmy"
decimal = "point"
radius = 100
follow = false
speed = 100
headless = true
events = "day.jsonl"
json = true
telemetry = "solves.csv"
theme = "light"
ascii = true
"""


def helped(command):
    return CliRunner().invoke(app, [command, "--help"]).stdout


def test_each_declared_setting_is_a_flag_and_a_keyword():
    text, keywords = helped("replay"), inspect.signature(dispatcher.run).parameters
    for name, setting in settings_of(RunSettings).items():
        assert f"  --{setting.flag} " in text
        assert keywords[name].default == setting.default
    assert {"policy", "solver", "set", "depart", "promise", "stability"} < CHANGEABLE.keys()
    with pytest.raises(TypeError, match="stabilty"):
        dispatcher.run("demo", stabilty=1)


@pytest.mark.parametrize("command", ["replay", "live"])
def test_help_begins_with_a_first_days_flags_and_ends_with_two_examples(command):
    text = helped(command)
    assert text.index("For a first day:") < text.index("--depot") < text.index("Fleet and rules:")
    assert len(text.partition("Examples:\n")[2].splitlines()) == 2


def test_help_loads_nothing_heavy():
    code = "import sys, dispatcher.cli.app; print({'numpy', 'textual'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_a_config_file_of_the_first_release_gives_the_day_that_it_gave(tmp_path):
    (tmp_path / "c.toml").write_text(RELEASED_CONFIG)
    (tmp_path / "day.csv").write_text("across,y\n3,4\n")
    command = [sys.executable, "-m", "dispatcher", "--config", "c.toml", "replay", "day.csv"]
    assert json.loads(subprocess.check_output(command, cwd=tmp_path))["distance"] == 8
    first = (tmp_path / "day.jsonl").read_text().partition("\n")[0]
    assert json.loads(first) == json.loads(
        '{"type":"start","t":0.0,"version":1,"depot":{"x":3.0,"y":0.0},"capacity":7.0,"speed":2.0'
        ',"metric":"euclidean","policy":"orders:2","solver":"insertion","depart":"patient","rules'
        '":"workday","unavailable":0.0,"seed":4,"set":{"rounds":"2"},"promise":120.0,"stability":'
        '0.5,"vehicles":2,"names":["Anna","Bo"],"closes":500.0,"cutoff":0.5,"service":4.0,"name":'
        '"day"}'
    )
