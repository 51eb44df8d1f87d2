"""Whole screens: at three sizes, without colour or Unicode, and with hostile text."""

import re

import pytest
from rich.cells import cell_len
from syrupy.extensions.single_file import SingleFileSnapshotExtension, WriteMode

from dispatcher.console.canvas import Canvas, as_points
from dispatcher.console.panes.tags import Tag, write_tags
from feeds.messages import BadLine, Origin
from tests.dispatcher.console.seat import SIZES, replay, seated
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


async def compare(seat, screen):
    seat.state.totals.solver_seconds = 0.0  # the one figure that is real time
    seat.view.jumps += 1
    for width, height in SIZES:
        await seat.pilot.resize_terminal(width, height)
        await seat.rest()
        assert seat.text + "\n" == screen(name=f"{width}x{height}")


async def test_demo(screen):
    async with seated(replay("demo", unavailable=0.05)) as seat:
        await seat.run_to(40)
        await seat.press("p")
        await seat.run_to(110)
        await compare(seat, screen)


async def test_firm(screen, tmp_path):
    (tmp_path / "firm.csv").write_text(FIRM)
    fleet = {"depot": (50.0875, 14.4214), "capacity": 12, "vehicles": ("Anna", "Bo", "Cyril")}
    async with seated(replay(str(tmp_path / "firm.csv"), service="4m", **fleet)) as seat:
        while len(seat.state.orders) < 5:
            await seat.press(".")
        await seat.press("7")
        await seat.pick("0075")
        await compare(seat, screen)


async def tour(seat):
    """Stop at every pane and dialog."""
    for key in "12345678":
        await seat.press(key)
        if key == "8":
            await seat.until(lambda: seat.shows(r"hindsight +\d"))
        yield key
    for key in "mcuao:?":
        await seat.press(key)
        assert seat.app.screen is not seat.desk
        yield key
        await seat.press("escape")


async def test_text_from_a_feed_stays_text_in_every_pane_and_dialog():
    size = SIZES[0]
    names = (MARKUP, ESCAPE, WIDE, WIDE * 99)
    day = [order(f"{name}{n}", 10 * n, 9 * i) for i, name in enumerate(names) for n in (1, 2)]
    day.append(BadLine(time=0.0, reason=MARKUP + ESCAPE, text=WIDE, origin=Origin(ESCAPE, 7)))
    async with seated(replay(day, vehicles=names, capacity=3), size) as seat:
        await seat.press("3", "/", *"[/b]", "enter")
        assert seat.shows(r"/\[/b\] ")
        await seat.press("escape", "end")
        seen = {}
        async for key in tour(seat):
            seen[key] = seat.text
            assert [cell_len(line) for line in seat.lines] == [size[0]] * size[1]
            assert all(line.isprintable() and "\ufe0f" not in line for line in seat.lines)
            assert all(line[-1] in "│┃╮╯" for line in seat.lines[2:-2]) or key == "?"
        for key in "237m":
            assert MARKUP in seen[key] and "東" in seen[key] and "\\x" in seen[key]
        assert "[/b]\\x1b[2J\\n\\u202e" in seen["4"]


async def test_markup_stays_text_in_titles_complaints_and_notices(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "[b]\x1b.csv").touch()
    async with seated(replay([order(MARKUP, 10)])) as seat:
        await seat.press("3", "j", "c")
        assert "Cancel order [/b]?" in seat.text
        await seat.press("n", "a", "1", "tab", "1", "tab", "tab", *MARKUP, "enter")
        assert "order '[/b]' exists already" in seat.text
        await seat.press("escape", "O")
        assert "[b]\\x1b.csv" in seat.text
        await seat.press("escape", ":", *MARKUP, "enter", "escape", "m")
        await seat.until(lambda: "A vehicle has left for [/b]" in seat.text)


async def test_ascii_without_colour_needs_neither(monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    async with seated(size=(80, 24), ascii=True) as seat:
        await seat.pick("e2")
        assert any("e2" in s.text and s.style.reverse for strip in seat.strips for s in strip)
        async for key in tour(seat):
            assert seat.text.isascii()
            styles = [s.style for strip in seat.strips for s in strip if s.style]
            assert all(not c or c.is_default for s in styles for c in (s.color, s.bgcolor)), key
            assert key not in "mo:" or re.search(r"\| +> \w", seat.text)


async def test_the_theme_changes_the_whole_page():
    def lightness():
        return {sum(s.style.bgcolor.triplet) > 384 for s in seat.strips[20] if not s.text.strip()}

    async with seated(theme="light") as seat:
        assert lightness() == {True}
        await seat.press("t")
        assert lightness() == {False}


def written(canvas):
    return "".join(text for text, _ in canvas.lines()[0])


@pytest.mark.parametrize(
    ("column", "text", "row"),
    [(1, "x", " x京  "), (2, "x", "東x   "), (-1, "日", "  京  "), (3, "日本", "東 日 ")],
)
def test_a_wide_character_on_the_map_is_whole_or_gone(column, text, row):
    canvas = Canvas(6, 1)
    canvas.write(0, 0, "東京", "text")
    canvas.write(column, 0, text, "text")
    assert written(canvas) == row


def test_a_sign_keeps_its_colour_when_a_route_crosses_it():
    canvas = Canvas(3, 1)
    canvas.marks(as_points([(2, 0)]), "○", canvas.ink("warn"))
    canvas.strokes(as_points([(0, 0)]), as_points([(5, 0)]), canvas.ink("route0"))
    assert canvas.lines() == [[("⠉", "route0"), ("○", "warn"), ("⠉", "route0")]]


def test_names_on_the_map_do_not_run_into_each_other():
    canvas = Canvas(10, 1)
    write_tags(canvas, [Tag(at, 0, "■", f"v{at}", "text") for at in (3, 4, 5)])
    assert written(canvas) == " v3■■■v5  "
