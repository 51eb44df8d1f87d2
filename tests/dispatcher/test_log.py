"""Logs that were stored with any release open whole. Never rewrite a fixture; add another."""

import json
import re
from pathlib import Path

import pytest

from dispatcher.core.summary import summarise
from dispatcher.log import read_log
from instances.model import InputError
from tests.dispatcher.days import as_logged, audit, of, read
from tests.dispatcher.processes import call

VERSION_1 = Path(__file__).parent / "fixtures/version-1.jsonl"
LINES = VERSION_1.read_bytes().splitlines(keepends=True)


def saved(tmp_path, *lines):
    path = tmp_path / "day.jsonl"
    path.write_bytes(b"".join(lines))
    return path


def test_a_version_1_log_opens_with_every_key_of_every_line():
    stored, log = read(VERSION_1), read_log(VERSION_1)
    assert len({event["type"] for event in stored}) == 24
    for before, after in zip(stored, as_logged(log.events), strict=True):
        assert before.items() <= after.items()
    summary = summarise(log.state)
    assert summary.distance == pytest.approx(10 + 10 + 5 + 13**0.5 + 2)
    assert (summary.orders, summary.served, summary.cancelled, summary.rejected) == (4, 3, 1, 1)
    assert (summary.unavailable, summary.fallbacks, summary.finished) == (1, 1, True)


def test_an_unfinished_version_1_journal_can_be_resumed_and_exported(tmp_path):
    first_report = next(n for n, line in enumerate(LINES) if b'"type":"serve"' in line)
    path = saved(tmp_path, *LINES[:first_report])
    reports = "".join(f'{{"type":"done","id":"{name}"}}\n' for name in ("007", "B", "later"))
    call("resume", path, input=reports)
    audit(read(path))
    assert of(read(path), "serve", "order") == ["007", "B", "later"]
    call("export", path, "--out", tmp_path / "routes.geojson")
    assert "Červená" in str(json.loads((tmp_path / "routes.geojson").read_bytes()))


def test_types_and_keys_of_a_later_release_are_skipped(tmp_path):
    order = LINES[2].replace(b'"demand"', b'"colour":"red","demand"')
    path = saved(tmp_path, *LINES[:2], b'{"type":"weather","t":0}\n', order, *LINES[3:])
    assert read_log(path).events == read_log(VERSION_1).events


def test_a_torn_last_line_is_left_out_wherever_it_is_cut(tmp_path):
    whole = b"".join(LINES[:9])
    for cut in range(len(LINES[9]) - 1):
        log = read_log(saved(tmp_path, whole, LINES[9][:cut]))
        assert (len(log.events), log.size) == (9, len(whole))


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([LINES[0].replace(b'"version":1', b'"version":2')], ":1: the log has format version 2"),
        ([LINES[0], LINES[2][:30] + b"\n", LINES[3]], ":2: "),
        ([LINES[0], b'{"type":"cancel","t":1,"order":"x"}\n'], ":2: the event does not fit"),
        ([LINES[0], LINES[0]], ":2: the event does not fit the day: a log holds one day"),
        ([LINES[2]], ":1: not an event log"),
        ([], ": the log is empty"),
    ],
)
def test_a_log_that_cannot_be_used_is_refused_and_left_as_it_is(tmp_path, lines, cause):
    path = saved(tmp_path, *lines)
    with pytest.raises(InputError, match=re.escape(f"{path}{cause}")):
        read_log(path)
    assert cause in call("resume", path, status=2).stderr
    assert path.read_bytes() == b"".join(lines)
