"""Whole screens: at three sizes, without colour or Unicode, and with hostile text."""

import re

import pytest
from rich.cells import cell_len
from syrupy.extensions.single_file import SingleFileSnapshotExtension, WriteMode

from feeds.messages import BadLine, Origin
from tests.dispatcher.console.pilot import SIZES, opened, replay
from tests.dispatcher.days import order

MARKUP, ESCAPE, WIDE = "[/b]", "\x1b[2J\n\u202e", "東京❤️"
FIRM = """id,time,lat,lon,demand,opens,due
0071,2026-03-02 07:40,50.1031,14.4502,3,09:00,11:00
0072,2026-03-02 07:55,50.0712,14.4035,5,09:00,12:00
0073,2026-03-02 08:20,50.0755,14.4378,2,,08:22
0074,2026-03-02 08:35,50.1009,14.3921,6,09:00,13:00
0075,2026-03-02 09:10,50.0926,14.4470,4,,10:00
0076,2026-03-02 11:15,50.0640,14.4410,8,14:00,17:00
"""


class Screens(SingleFileSnapshotExtension):
    _write_mode = WriteMode.TEXT
    file_extension = "txt"


@pytest.fixture
def screen(snapshot):
    return snapshot.use_extension(Screens)


async def compare(user, screen):
    user.state.totals.solver_seconds = 0.0  # the one figure that is real time
    user.view.jumps += 1
    for width, height in SIZES:
        await user.pilot.resize_terminal(width, height)
        await user.rest()
        assert user.text + "\n" == screen(name=f"{width}x{height}")


async def test_demo(screen):
    async with opened(replay("demo", unavailable=0.05)) as user:
        await user.run_to(40)
        await user.press("p")
        await user.run_to(110)
        await compare(user, screen)


async def test_firm(screen, tmp_path):
    (tmp_path / "firm.csv").write_text(FIRM)
    fleet = {"depot": (50.0875, 14.4214), "capacity": 12, "vehicles": ("Anna", "Bo", "Cyril")}
    async with opened(replay(str(tmp_path / "firm.csv"), service="4m", **fleet)) as user:
        while len(user.state.orders) < 5:
            await user.press(".")
        await user.press("7")
        await user.pick("0075")
        await compare(user, screen)


async def tour(user):
    """Stop at every pane and dialog."""
    for key in "12345678":
        await user.press(key)
        if key == "8":
            await user.until(lambda: user.shows(r"hindsight +\d"))
        yield key
    for key in "mcuao:?":
        await user.press(key)
        assert user.app.screen is not user.app.main
        yield key
        await user.press("escape")


async def test_text_from_a_feed_stays_text_in_every_pane_and_dialog():
    size = SIZES[0]
    names = (MARKUP, ESCAPE, WIDE, WIDE * 99)
    day = [order(f"{name}{n}", 10 * n, 9 * i) for i, name in enumerate(names) for n in (1, 2)]
    day.append(BadLine(time=0.0, reason=MARKUP + ESCAPE, text=WIDE, origin=Origin(ESCAPE, 7)))
    async with opened(replay(day, vehicles=names, capacity=3), size) as user:
        await user.press("3", "/", *"[/b]", "enter")
        assert user.shows(r"/\[/b\] ")
        await user.press("escape", "end")
        seen = {}
        async for key in tour(user):
            seen[key] = user.text
            assert [cell_len(line) for line in user.lines] == [size[0]] * size[1]
            assert all(line.isprintable() and "\ufe0f" not in line for line in user.lines)
            assert all(line[-1] in "│┃╮╯" for line in user.lines[2:-2]) or key == "?"
        for key in "237m":
            assert MARKUP in seen[key] and "東" in seen[key] and "\\x" in seen[key]
        assert "[/b]\\x1b[2J\\n\\u202e" in seen["4"]


async def test_markup_stays_text_in_titles_complaints_and_notices(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "[b]\x1b.csv").touch()
    async with opened(replay([order(MARKUP, 10)])) as user:
        await user.press("3", "j", "c")
        assert "Cancel order [/b]?" in user.text
        await user.press("n", "a", "1", "tab", "1", "tab", "tab", *MARKUP, "enter")
        assert "order '[/b]' exists already" in user.text
        await user.press("escape", "O")
        assert "[b]\\x1b.csv" in user.text
        await user.press("escape", ":", *MARKUP, "enter", "escape", "m")
        await user.until(lambda: "A vehicle has left for [/b]" in user.text)


async def test_ascii_without_colour_needs_neither(monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    async with opened(size=(80, 24), ascii=True) as user:
        await user.pick("e2")
        assert any("e2" in s.text and s.style.reverse for strip in user.strips for s in strip)
        async for key in tour(user):
            assert user.text.isascii()
            styles = [s.style for strip in user.strips for s in strip if s.style]
            assert all(not c or c.is_default for s in styles for c in (s.color, s.bgcolor)), key
            assert key not in "mo:" or re.search(r"\| +> \w", user.text)


async def test_the_theme_changes_the_whole_page():
    def lightness():
        return {sum(s.style.bgcolor.triplet) > 384 for s in user.strips[20] if not s.text.strip()}

    async with opened(theme="light") as user:
        assert lightness() == {True}
        await user.press("t")
        assert lightness() == {False}
