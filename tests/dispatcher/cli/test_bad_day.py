"""A day that goes wrong, played by keys on a pseudo-terminal, and killed after every step."""

import json

from tests.dispatcher.cli.test_terminal import on_terminal
from tests.dispatcher.days import audit, of, read
from tests.dispatcher.processes import line, until

FLEET = {"type": "fleet", "depot": {"x": 0, "y": 0}, "capacity": 3, "vehicles": ["Ann", "Bo", "Cy"]}
# So far away that no van arrives before the last resume speeds the clock up.
DELIVERIES = {"e1": 900, "e2": 950, "e3": 990, "w1": -900, "w2": -950}


def test_a_bad_day_survives_a_kill_at_every_point(tmp_path):
    orders, log = tmp_path / "orders.jsonl", tmp_path / "day.jsonl"
    rows = [line(name, x, 0, kind="delivery") for name, x in DELIVERIES.items()]
    orders.write_text(json.dumps(FLEET) + "\n" + "".join(rows))

    def logged(kind, *keys):
        return of(read(log), kind, *keys)

    def wait_for(kind, count=1):
        until(lambda: terminal.text() and len(logged(kind, "t")) >= count)

    def open_dialog(order, key, title):
        terminal.press(f"3/\x15{order}\r{key}".encode())
        terminal.shows(title)

    def change():
        wait_for("depart", 2)
        open_dialog("w2", "e", "Change order w2")
        terminal.press(b"\t\t\t\t5000\r")
        wait_for("change")

    def fail():
        open_dialog("w1", "f", "Fail order w1")
        terminal.press(b"nobody home\t45m\r")
        until(lambda: terminal.text() and "w1" in logged("will_fail", "order"))

    def rest():
        open_dialog("w1", "b", "A break for")
        terminal.press(b"20m\r")
        wait_for("will_break")

    def strand():
        open_dialog("e2", "B", "is stranded")
        terminal.press(b"\r")
        wait_for("stranded")

    def quote():
        open_dialog("w1", "a", "Add an order")
        terminal.press(b"0\t700\t1\tlast")
        terminal.shows("Earliest window to promise")
        assert len(logged("order", "t")) == len(DELIVERIES)
        terminal.press(b"\r")
        wait_for("order", len(DELIVERIES) + 1)

    def undo():
        open_dialog("w2", "c", "Cancel order w2?")
        terminal.press(b"y")
        wait_for("cancel")
        terminal.shows("e reopen")
        terminal.press(b"U")
        terminal.shows("Undo the cancellation of w2?")
        terminal.press(b"y")
        wait_for("change", 2)

    command = ("live", orders, "--solver", "insertion", "--speed", 1, "--events", log)
    for step in (change, fail, rest, strand, quote, undo):
        with on_terminal(*command, size=(80, 24)) as (terminal, process):  # which ends with SIGKILL
            terminal.shows("served 0/5" if step is not undo else "served 0/6")
            step()
            written = log.read_bytes()
        assert log.read_bytes().startswith(written)
        command = ("resume", log)

    with on_terminal(*command, "--speed", 20_000, size=(80, 24)) as (terminal, process):
        terminal.shows("served 6/6")
        terminal.press(b"F")
        terminal.shows("Finish the day?")
        terminal.press(b"y")
        terminal.shows("The day has ended")
        terminal.press(b"q")
        assert terminal.status_of(process) == 0

    audit(read(log))
    served = dict(logged("serve", "order", "t"))
    assert served.keys() == {*DELIVERIES, "last"}
    assert served["w2"] >= 5000
    ((failed, reason, retry),) = (
        f[1:] for f in logged("fail", "order", "t", "reason", "retry") if f[0] == "w1"
    )
    assert (reason, round(retry - failed)) == ("nobody home", 45)
    assert served["w1"] >= retry
    assert [round(ends - begins) for begins, ends in logged("break", "t", "until")] == [20]
    assert sorted(logged("collect", "order")) == ["e1", "e2", "e3"]
