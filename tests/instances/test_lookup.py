import os
import shutil
import subprocess
import sys

import pytest

from instances.catalogue import cache_folder
from instances.lookup import (
    SAMPLES,
    is_instance_file,
    known_days,
    load_instance,
    locate,
    sample_names,
)
from instances.model import InputError
from tests.instances.days import KILBY, WINDOWS


def fill(folder, *names):
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        shutil.copy(KILBY, folder / name)
    return folder


@pytest.fixture
def own(tmp_path, monkeypatch):
    names = ("c50D.vrp", "c100D.dat", "big_tai385D.vrp", "tai75dD.vrp", "tai75D.vrp", "r1-0.5.txt")
    folder = fill(tmp_path / "own", *names)
    monkeypatch.setenv("DISPATCHER_INSTANCES", str(folder))
    return folder


@pytest.mark.parametrize(
    ("name", "file"),
    [
        *((name, "c50D.vrp") for name in ("c50", "c50D", "C50", "c50D.vrp")),
        *((name, "big_tai385D.vrp") for name in ("tai385", "tai385D", "big_tai385")),
        ("c100", "c100D.dat"),
        ("tai75d", "tai75dD.vrp"),
        ("tai75", "tai75D.vrp"),
        ("r1-0.5", "r1-0.5.txt"),
    ],
)
def test_a_bare_name_is_found_in_the_users_folder(own, name, file):
    assert locate(name) == own / file


def test_the_cache_comes_after_the_users_folder(own):
    cache = fill(cache_folder(), "c50D.vrp", "c75D.vrp")
    assert (locate("c50"), locate("c75")) == (own / "c50D.vrp", cache / "c75D.vrp")


def test_an_instance_comes_before_its_solution(own):
    (own / "x.sol").write_text("Route #1: 1 2\n")
    shutil.copy(WINDOWS, own / "x.vrp")
    assert locate("x") == own / "x.vrp"


def test_a_file_hides_a_sample_but_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(fill(tmp_path, "uniform"))
    (tmp_path / "demo").mkdir()
    assert (load_instance("uniform").name, load_instance("demo").name) == ("small", "demo")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("c50", "`dispatcher fetch kilby` gets it"),
        ("tai385", "`dispatcher fetch kilby` gets it"),
        ("demmo", r"Did you mean demo\? Give a path, a sample \(demo, "),
        ("days/c50", "days/c50: no such file$"),
        (".", "is a folder"),
        ("", "no such file or day"),
        ("x" * 5000, "no such file or day"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_not_found_says_what_would_work(name, message):
    with pytest.raises(InputError, match=message):
        locate(name)


def test_a_variable_that_names_no_folder_is_pointed_out(monkeypatch):
    monkeypatch.setenv("DISPATCHER_INSTANCES", "nowhere")
    with pytest.raises(InputError, match="DISPATCHER_INSTANCES=nowhere is not a folder"):
        locate("c50")


@pytest.mark.parametrize("name", ["orders.csv", "orders.dat", "orders"])
@pytest.mark.parametrize(
    "content",
    [
        b"id,x,y\nA,1,2\n",
        b"Vehicle Number,x,y\n7,1,2\n",
        b'id;x;y;note\nA;1;2;"fragile\nDimension: 30x40"\n',
        b'{"type":"fleet","capacity":5}\n',
        b'[\n {"x":1,"y":2,\n "dimension": 3\n}]',
    ],
)
def test_a_list_of_orders_is_no_instance_file(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    assert not is_instance_file(tmp_path / name)


def test_a_workbook_and_a_pipe_are_no_instance_files(tmp_path):
    (tmp_path / "orders.xlsx").write_bytes(b"PK\x03\x04\x14\0\0\0")
    os.mkfifo(tmp_path / "pipe")
    assert not any(map(is_instance_file, tmp_path.iterdir()))


def test_an_empty_vrp_file_is_left_to_the_instance_readers(tmp_path):
    (tmp_path / "day.vrp").touch()
    assert is_instance_file(tmp_path / "day.vrp")


def test_known_days_lists_samples_first_and_each_name_once(own):
    fill(cache_folder(), "c50D.vrp", "f71D.vrp")
    (own / "notes.txt").write_text("not a day")
    in_own = ["big_tai385D", "c50D", "c100D", "r1-0.5", "tai75D", "tai75dD"]
    assert [path.stem for path in known_days(own)] == in_own
    assert [path.stem for path in known_days()] == [*sample_names(), *in_own, "f71D"]
    assert known_days()[0] == SAMPLES / "demo.vrp"


def test_loading_the_demo_imports_nothing_heavy():
    code = "import sys, instances.lookup as l; l.load_instance('demo'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "vrplib"} & set(modules)
