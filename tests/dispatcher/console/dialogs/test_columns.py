"""The dialog on a sheet's columns. A whole run with it is in cli/test_terminal.py."""

from dispatcher.console.app.terminal_app import LoneDialog
from dispatcher.console.dialogs.columns import Answers, ColumnsDialog, Understood
from feeds.sheets.columns import ColumnReport

COLUMNS = [ColumnReport("x", "x", "", "", ("1",)), ColumnReport("Time", "time", "", "", ("10",))]
DOUBT = "'Time' may be either; give --column service=Time, or else --column time=Time"


async def test_letting_a_doubtful_reading_stand_settles_it_and_a_new_doubt_is_shown_first():
    later = Understood(COLUMNS, ["one more doubt"])
    dialog = ColumnsDialog("day.csv", Understood(COLUMNS, [DOUBT]), {}, lambda answers: later)
    app = LoneDialog(dialog, "dark", ascii=False)
    async with app.run_test() as pilot:
        assert app.focused.value == "time"
        await pilot.press("enter")
        assert app.answer is None
        await pilot.press("ctrl+s")
    assert app.answer == Answers({"Time": "time"}, {}, save=True)
