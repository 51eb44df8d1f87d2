"""Selecting, sorting, filtering and the map."""

from pathlib import Path

import numpy as np
import pytest

from dispatcher.console.commands import COMMANDS
from dispatcher.console.view import Selection
from feeds.messages import Withdraw
from tests.dispatcher.console.seat import EAST_AND_WEST, replay, seated
from tests.dispatcher.days import order


def ids(seat):
    return [row[0] for row in seat.rows(seat.desk.orders)[2:]]


def colours_on_map(seat):
    return {segment.style.color for strip in seat.strips[3:25] for segment in strip.crop(1, 59)}


async def test_a_selected_route_is_lit_and_detailed_and_the_rest_dims():
    async with seated() as seat:
        east, west = (seat.state.orders[name].vehicle for name in ("e1", "w1"))
        lit, other = (seat.desk.palette[seat.view.ink(name)].color for name in (east, west))
        assert {lit, other} <= colours_on_map(seat)
        await seat.click(f"{east}  driving")
        assert {lit, other} & colours_on_map(seat) == {lit}
        stops = [row[1:] for row in seat.rows(seat.desk.detail)[3:]]
        assert [stop[2] for stop in stops[:3]] == ["3", "6", "9"]
        assert stops[0] == ["e3", "30", "3", "30.0"]
        assert stops[3] == ["depot", "60"]
        await seat.press("escape")
        assert seat.desk.events in seat.desk.shown


async def test_a_click_on_the_map_selects_and_one_beside_everything_clears():
    async with seated() as seat:
        row = next(y for y, line in enumerate(seat.lines[:25]) if "●" in line[:60])
        await seat.pilot.click(offset=(seat.lines[row][:60].rindex("●"), row))
        assert seat.view.selected == Selection("order", "e3")
        await seat.pilot.click(offset=(3, 4))
        assert seat.view.selected is None


async def test_the_map_keeps_its_aspect_zooms_pans_and_fits_again():
    async with seated() as seat:
        camera, corners = seat.desk.map.camera, np.array([[0.0, 0.0], [10.0, 10.0]])
        fitted, before = camera.dots(corners), seat.pane(seat.desk.map)
        across, down = fitted[1] - fitted[0]
        assert across == pytest.approx(-down)
        await seat.press("1", ">", ">")
        assert np.ptp(camera.dots(corners), axis=0) == pytest.approx([2.25 * across] * 2)
        assert seat.shows("×2.25 +═+ [125] ")
        centre = camera.centre
        await seat.press("l", "k")
        assert (camera.centre > centre).all()
        await seat.press("0")
        assert seat.pane(seat.desk.map) == before


async def test_a_table_sorts_by_key_or_heading_and_filters():
    async with seated() as seat:
        await seat.press("3", "h")
        assert ids(seat) == ["w2", "w1", "e3", "e2", "e1"]
        await seat.click("demand")
        assert ids(seat) == ["w1", "w2", "e1", "e2", "e3"]
        await seat.press("/", *"planned w")
        assert ids(seat) == ["w1"]
        assert seat.shows("1 of 5")
        assert seat.logged("setting") == []  # the p and the d were for the filter
        await seat.press("escape")
        assert len(ids(seat)) == 5


async def test_cursor_and_scroll_position_stay_while_a_table_updates():
    day = [order(f"o{n}", 10 + n, time=n // 30) for n in range(60)]
    async with seated(replay(day)) as seat:
        await seat.press("3", "h", "h", "pagedown", "pagedown", "k")
        before = ids(seat), seat.view.selected
        assert before[0][0] != "o0"
        await seat.run_to(12)
        assert len(seat.state.orders) == 60
        assert (ids(seat), seat.view.selected) == before


async def test_events_stop_following_when_scrolled_and_lead_to_their_order():
    async with seated() as seat:
        await seat.press("4", "k", "k")
        await seat.run_to(15)
        assert seat.shows(r"↓ \d+ newer")
        await seat.press("end", "/", *"north", "enter", "k", "enter")
        assert seat.view.selected == Selection("order", "north")


async def test_the_latest_alarm_stays_in_sight_as_events_go_by():
    day = [*EAST_AND_WEST, Withdraw(vehicle="v2", time=1.0), Withdraw(vehicle="v1", time=2.0)]
    async with seated(replay(sorted(day, key=lambda message: message.time))) as seat:
        await seat.run_to(70)
        rows = seat.rows(seat.desk.events)
        assert rows[0][:4] == ["2", "×", "v1", "UNAVAILABLE,"]
        assert "south" in str(rows)


async def test_orders_that_are_late_at_risk_or_unplanned_say_so():
    day = [order("near", 5, due=1.0, demand=10), order("far", -50, due=20.0, demand=10)]
    async with seated(replay([*day, order("z", 1, 9, time=2)], vehicles=2)) as seat:
        await seat.run_to(2)
        assert seat.shows("! 1 late +! 1 at risk")
        assert seat.shows("near +! late")
        assert seat.shows("far +! at risk")
        assert seat.shows("1 unplanned: no vehicle has room")


async def test_charts_mark_a_switch_and_the_timeline_tells_activities_apart():
    day = [order("a", 20, service=20.0), Withdraw(vehicle="v1", time=60.0), order("b", 5, time=100)]
    async with seated(replay(day)) as seat:
        await seat.run_to(20)
        await seat.press("p")
        await seat.run_to(100)
        assert seat.shows("▲periodic:50")
        odometer = seat.view.chronicle.odometer
        assert odometer.read(np.array([0, 5, 30, 70, 100])) == pytest.approx([0, 5, 20, 30, 40])
        await seat.press("7")
        assert seat.shows("v1 +━+■+·+×+ ")


async def test_tab_visits_every_pane_and_z_gives_it_the_screen():
    async with seated(size=(80, 24)) as seat:
        assert len(seat.desk.shown) == 3
        visited = set()
        for _ in seat.desk.panes:
            await seat.press("tab")
            assert seat.desk.pane in seat.desk.shown
            visited.add(seat.desk.pane)
        assert visited == set(seat.desk.panes)
        await seat.click("7 Timeline")
        await seat.press("z")
        assert [pane.title for pane in seat.desk.shown] == ["Timeline"]


async def test_any_size_of_terminal_draws():
    async with seated() as seat:
        await seat.press("v", "J")
        for size in [(1, 1), (24, 10), (76, 18), (300, 12), (30, 90)]:
            await seat.pilot.resize_terminal(*size)
            for pane in seat.desk.panes:
                seat.desk.go_to(pane)
                await seat.rest()
                assert [strip.cell_length for strip in seat.strips] == [size[0]] * size[1]


async def test_the_help_and_the_manual_name_every_command():
    async with seated(size=(200, 60)) as seat:
        await seat.press("?")
        text = seat.text
    manual = (Path(__file__).resolve().parents[3] / "docs/console.md").read_text()
    for command in COMMANDS:
        assert f"{command.label:<10}{command.title}" in text
        assert f"`{command.label.split()[0]}`" in manual
