"""Events in words."""

from collections.abc import Sequence

from dispatcher.console.drawing import phrases
from dispatcher.console.drawing.lines import Line
from dispatcher.console.model.text import amount, name, safe
from dispatcher.console.model.view import View
from dispatcher.core import events as ev
from dispatcher.wording import count

MOST_NAMED = 40
LONGEST_TEXT = 400


def is_alarm(event: ev.Event) -> bool:
    if isinstance(event, ev.Notice):
        return event.warning
    return isinstance(event, ev.Unavailable | ev.Overdue | ev.Rejected | ev.FellBack)


def describe(view: View, event: ev.Event) -> Line:
    def about(sign: str, vehicle: str, words: str, ink: str = "text") -> Line:
        return [(f"{sign} ", ink), phrases.vehicle_name(view, vehicle), (f" {words}", ink)]

    match event:
        case ev.Start():
            return [(f"► the day begins: {_text(event.policy)}, {_text(event.solver)}", "accent")]
        case ev.Placed():
            due = "" if event.due is None else f", due {view.units.time(event.due, event.t)}"
            terms = f" demand {amount(event.demand)}{due}"
            return [("+ ", "warn"), (f"order {name(event.order)}", "text"), (terms, "dim")]
        case ev.Served(late=True):
            return about("!", event.vehicle, f"served {name(event.order)} late", "bad")
        case ev.Served():
            return about("✓", event.vehicle, f"served {name(event.order)}", "dim")
        case ev.Replanned():
            verb = "shortened the plan for" if event.cause == ev.IMPROVEMENT else "replanned"
            cause = "" if event.cause in ("policy", ev.IMPROVEMENT) else f" ({event.cause})"
            words = f"» {event.solver} {verb} {count(event.orders, 'order')}{cause}"
            return [(_text(words) + ", optimal" * bool(event.optimal), "dim")]
        case ev.Unavailable():
            orders = f"{count(len(event.orders), 'order')}: {_names(event.orders)}"
            back = f", hands back {orders}" if event.orders else ", no orders left"
            return [*about("×", event.vehicle, "UNAVAILABLE", "bad bold"), (back, "text")]
        case ev.Overdue():
            return about("!", event.vehicle, f"is overdue at {name(event.order)}", "bad bold")
        case ev.Holding():
            until = view.units.time(event.until, event.t)
            return about("‖", event.vehicle, f"holds until {until}", "dim")
        case ev.Sent():
            return about("►", event.vehicle, "is sent now", "accent")
        case ev.Home():
            return about(phrases.DEPOT, event.vehicle, "is home", "dim")
        case ev.Available():
            return about("►", event.vehicle, "is back in service", "good")
        case ev.Recalled():
            return about("►", event.vehicle, "will be back in service once home", "good")
        case ev.Pinned():
            where = f"pinned to {name(event.vehicle)}" if event.vehicle else "is no longer pinned"
            return [(f"{phrases.PIN} order {name(event.order)} {where}", "accent")]
        case ev.Cancelled():
            return [(f"× order {name(event.order)} cancelled", "warn")]
        case ev.Unplanned():
            return [(f"! unplanned, as {_text(event.reason)}: {_names(event.orders)}", "warn")]
        case ev.Rejected():
            where = name(event.source) + (f":{event.line}" if event.line else "")
            quoted = f"  {_text(event.text)}" if event.text else ""
            cause = f"{where}: {_text(event.reason)}"
            return [("! rejected ", "bad bold"), (cause, "text"), (quoted, "dim")]
        case ev.Ignored():
            return [(f"· {_text(event.reason)}", "dim")]
        case ev.FellBack():
            words = f"! insertion planned in place of {event.solver}: {event.reason}"
            return [(_text(words), "warn")]
        case ev.SettingChanged():
            return [(f"{phrases.PIN} {_text(event.name)} → {_text(event.value)}", "accent bold")]
        case ev.Notice():
            sign, ink = ("!", "warn bold") if event.warning else ("·", "accent")
            return [(f"{sign} {_text(event.text)}", ink)]
        case ev.Over():
            return [("■ no more orders are expected", "accent")]
        case ev.End():
            return [(f"■ the day has ended: {view.units.distance(event.distance)}", "good bold")]
    return [(f"· {event.__struct_config__.tag}", "dim")]


def _text(text: str) -> str:
    return safe(text[:LONGEST_TEXT]) + "…" * (len(text) > LONGEST_TEXT)


def _names(orders: Sequence[str]) -> str:
    more = f" and {len(orders) - MOST_NAMED:,} more" if len(orders) > MOST_NAMED else ""
    return ", ".join(map(name, orders[:MOST_NAMED])) + more
