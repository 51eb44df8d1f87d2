"""A feed that is rotated while the day is stopped, before the journal has any row of it."""

import os
import shutil

import pytest

from tests.dispatcher.days import of, read
from tests.dispatcher.runtime.live_day import new_day, resumed_day, running

HEAD = "id,x,y\n"


@pytest.fixture
def resumed_after(quick, tmp_path):
    """Gives the orders and the warnings of a day that is resumed twice after a change."""
    sheet, fleet, log = tmp_path / "orders.csv", tmp_path / "fleet.jsonl", tmp_path / "day.log"
    fleet.write_text('{"type":"fleet","depot":{"x":0,"y":0}}\n')
    for old in ("orders.csv.9", "orders-monday.csv"):
        (tmp_path / old).write_text(HEAD + "old,1,2\n")
        os.utime(tmp_path / old, (1e9, 1e9))

    async def play(change, first=HEAD):
        if first is not None:
            sheet.write_text(first)
        async with running(new_day(log, fleet, sheet)) as run:
            await run.has_read()
        log.write_text(log.read_text().splitlines(keepends=True)[0])  # as a crash may leave it
        sheet.write_text(HEAD + "A,1,2\n")
        change(sheet)
        for _ in range(2):
            async with running(resumed_day(log)) as run:
                await run.has_read()
        events = read(log)
        return of(events, "order", "order"), [e["text"] for e in events if e.get("warning")]

    return play


def renamed_to(*names):
    def rotate(sheet):
        for name, row in zip(names, "BC", strict=False):
            sheet.rename(sheet.with_name(name))
            sheet.write_text(f"{HEAD}{row},1,2\n")

    return rotate


def copied_and_truncated(sheet):
    shutil.copy(sheet, f"{sheet}.1")
    sheet.write_text(HEAD + "B,1,2\n")


@pytest.mark.parametrize("first", [HEAD, "", HEAD + "A,1,2\n"])
@pytest.mark.parametrize(
    ("names", "orders"),
    [
        ((), "A"),
        (("orders.csv.1",), "AB"),
        (("orders-2026-03-02.csv",), "AB"),
        (("orders.csv.2", "orders.csv.1"), "ABC"),
    ],
)
async def test_the_first_file_is_read_under_its_new_name(resumed_after, first, names, orders):
    assert await resumed_after(renamed_to(*names), first) == (list(orders), [])


@pytest.mark.parametrize(
    ("change", "first", "other"),
    [
        (copied_and_truncated, HEAD, "orders.csv.1"),
        (renamed_to("morning.csv"), HEAD, "morning.csv"),
        (renamed_to("orders.csv.1"), None, "orders.csv.1"),
    ],
)
async def test_a_file_that_may_have_been_the_feed_is_named(resumed_after, change, first, other):
    orders, (warning,) = await resumed_after(change, first)
    assert orders == ["B"]
    assert warning.startswith(f"{other} may have been rotated")
