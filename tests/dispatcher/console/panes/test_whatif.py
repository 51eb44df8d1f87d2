"""The what-if pane."""

import math

from dispatcher.whatif import Choice
from tests.dispatcher.console.pilot import EAST_AND_WEST, opened, replay
from tests.dispatcher.days import run


async def test_what_if_prices_the_orders_so_far_and_one_key_adopts_a_row():
    async with opened() as user:
        await user.run_to(15)
        assert user.space.what_if.weigher.worker.pid is None  # it costs nothing until it is shown
        history = list(user.session.history)
        await user.press("w")
        await user.until(lambda: user.shows(r"hindsight +\d"))
        assert user.shows("6 orders up to 15")
        assert user.shows(r"► online +[\d.]+ +same")
        batched = run(EAST_AND_WEST[:6], policy="orders:10")[-1]["distance"]
        assert user.shows(f"  orders:10 +{batched:.1f} ")
        assert user.session.history == history
        await user.press("j", "j", "j", "A")
        assert user.logged("setting", "name", "value") == [("policy", "orders:10")]
        await user.press("6")
        assert user.space.what_if.weigher.worker.pid is None


async def test_what_if_offers_patience_where_there_are_deadlines():
    async with opened(replay(promise=200)) as user:
        await user.press("w")
        await user.until(lambda: user.shows(r"online, patient +\d"))
        assert user.shows("online, forecast")
        await user.click("online, patient")
        assert user.space.what_if.choice == Choice("online", "patient")
        await user.press("enter")
        assert user.logged("setting", "name", "value") == [("depart", "patient")]


async def test_what_if_in_the_past_knows_only_what_was_known_then():
    async with opened() as user:
        await user.run_to(math.inf)
        user.view.look_at(12)
        await user.press("w")
        await user.until(lambda: user.shows(r"hindsight +\d"))
        assert user.shows(r"hindsight +100\.0 ")  # to 30 and back, and to -20 and back
        assert user.shows("5 orders up to 12")
