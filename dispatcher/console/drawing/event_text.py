"""Events in words. Each line begins with a sign and a space."""

from collections.abc import Sequence

from dispatcher.console.drawing import phrases
from dispatcher.console.drawing.lines import Line
from dispatcher.console.model.text import name, prose
from dispatcher.console.model.view import View
from dispatcher.core import events as ev
from dispatcher.wording import count

MOST_NAMED = 40

_ALARMING = (ev.Unavailable, ev.Stranded, ev.Failed, ev.Overdue, ev.Rejected, ev.FellBack)
_REPLANS = {
    ev.IMPROVEMENT: "shortened the plan for",
    ev.FORECAST: "weighed leaving against holding for",
}


def is_alarming(event: ev.Event) -> bool:
    return event.warning if isinstance(event, ev.Notice) else isinstance(event, _ALARMING)


def describe(view: View, event: ev.Event) -> Line:
    for group in (_of_order, _of_stop, _of_vehicle, _of_day):
        if line := group(view, event):
            return line
    return [(f"· {event.__struct_config__.tag}", "dim")]


def _of_order(view: View, event: ev.Event) -> Line | None:
    match event:
        case ev.Placed():
            title = f"{event.kind or 'order'} {_order(view, event.order)}"
            return [("+ ", "warn"), (title, "text"), (f" {_terms(view, event)}", "dim")]
        case ev.OrderChanged():
            title = f"{phrases.PIN} order {_order(view, event.order)} changed:"
            return [(title, "accent"), (f" {_terms(view, event)}", "dim")]
        case ev.Pinned():
            where = f"pinned to {name(event.vehicle)}" if event.vehicle else "is no longer pinned"
            return [(f"{phrases.PIN} order {name(event.order)} {where}", "accent")]
        case ev.Cancelled():
            return [(f"× order {_order(view, event.order)} cancelled", "warn")]
        case ev.WillFail():
            words = f"× order {_order(view, event.order)} will fail when a vehicle gets there"
            return [(words + phrases.because(event.reason), "warn")]
        case ev.Unplanned():
            return [(f"! unplanned, as {prose(event.reason)}: {_names(event.orders)}", "warn")]
    return None


def _of_stop(view: View, event: ev.Event) -> Line | None:
    match event:
        case ev.Served() | ev.Collected():
            sign, verb = ("✓", "served") if isinstance(event, ev.Served) else ("◇", "collected")
            words = f"{verb} {_order(view, event.order)}" + " late" * event.late
            if event.reported is not None:
                words += f", at {view.units.time(event.reported, event.t)}"
            sign, ink = ("!", "bad") if event.late else (sign, "text" if event.note else "dim")
            return _about(view, sign, event.vehicle, words + phrases.because(event.note), ink)
        case ev.Failed():
            words = f"failed at {_order(view, event.order)}{phrases.because(event.reason)}"
            if event.retry is not None:
                words += f"; to be tried again from {view.units.time(event.retry, event.t)}"
            return _about(view, "×", event.vehicle, words, "bad bold")
        case ev.Overdue():
            words = f"is overdue with {_order(view, event.order)}"
            return _about(view, "!", event.vehicle, words, "bad bold")
        case ev.Loaded():
            return _about(view, phrases.DEPOT, event.vehicle, f"loads {_listed(event.orders)}")
        case ev.Home():
            words = "is at the depot" if len(view.state.depot_sites) > 1 else "is home"
            back = f", and puts back {_listed(event.orders)}" if event.orders else ""
            return _about(view, phrases.DEPOT, event.vehicle, words + back)
    return None


def _of_vehicle(view: View, event: ev.Event) -> Line | None:
    match event:
        case ev.VehicleSet():
            terms = ", ".join(
                " ".join(term) for term in phrases.vehicle_terms(view, event.record())
            )
            return _about(view, "+", event.vehicle, "is in the fleet" + f": {terms}" * bool(terms))
        case ev.Unavailable():
            back = f", hands back {_listed(event.orders)}" if event.orders else ", no orders left"
            return [*_about(view, "×", event.vehicle, "UNAVAILABLE", "bad bold"), (back, "text")]
        case ev.Stranded():
            goods = f", with {_listed(event.orders)} to be fetched" if event.orders else ""
            where = f" at {phrases.place_text(ev.place_of(event))}{goods}"
            return [*_about(view, "×", event.vehicle, "STRANDED", "bad bold"), (where, "text")]
        case ev.Holding():
            words = phrases.hold_text(view.units.time(event.until, event.t), event.reason)
            return _about(view, "‖", event.vehicle, f"holds {words}")
        case ev.WillRest():
            words = f"will take a break of {view.units.duration(event.length)} after its stop"
            return _about(view, phrases.BREAK, event.vehicle, words, "accent")
        case ev.Resting():
            words = f"takes a break until {view.units.time(event.until, event.t)}"
            return _about(view, phrases.BREAK, event.vehicle, words)
        case ev.Off():
            return _about(view, "■", event.vehicle, "has ended its day")
        case ev.Sent():
            return _about(view, "►", event.vehicle, "is sent now", "accent")
        case ev.Available():
            return _about(view, "►", event.vehicle, "is back in service", "good")
        case ev.Recalled():
            return _about(view, "►", event.vehicle, "will be back in service once home", "good")
    return None


def _of_day(view: View, event: ev.Event) -> Line | None:
    match event:
        case ev.Start():
            return [(f"► the day begins: {prose(event.policy)}, {prose(event.solver)}", "accent")]
        case ev.DepotSet():
            where = phrases.place_text(ev.place_of(event))
            return [(f"{phrases.DEPOT} depot {name(event.depot)} is at {where}", "dim")]
        case ev.Replanned():
            cause = "" if event.cause in ("policy", *_REPLANS) else f" ({event.cause})"
            verb = _REPLANS.get(event.cause, "replanned")
            words = f"» {event.solver} {verb} {count(event.orders, 'order')}{cause}"
            return [(prose(words) + ", optimal" * bool(event.optimal), "dim")]
        case ev.Forecast(next=None):
            return [("» the forecast expects no more orders", "dim")]
        case ev.Forecast(next=float() | int() as time):
            return [(f"» the forecast expects orders by {view.units.time(time, event.t)}", "dim")]
        case ev.Rejected():
            where = name(event.source) + (f":{event.line}" if event.line else "")
            quoted = f"  {prose(event.text)}" if event.text else ""
            cause = f"{where}: {prose(event.reason)}"
            return [("! rejected ", "bad bold"), (cause, "text"), (quoted, "dim")]
        case ev.Ignored():
            return [(f"· {prose(event.reason)}", "dim")]
        case ev.FellBack():
            words = f"! insertion planned in place of {event.solver}: {event.reason}"
            return [(prose(words), "warn")]
        case ev.SettingChanged():
            return [(f"{phrases.PIN} {prose(event.name)} → {prose(event.value)}", "accent bold")]
        case ev.Notice():
            sign, ink = ("!", "warn bold") if event.warning else ("·", "accent")
            return [(f"{sign} {prose(event.text)}", ink)]
        case ev.Over():
            return [("■ no more orders are expected", "accent")]
        case ev.End():
            left = f"; no vehicle could take {_listed(event.left)}" if event.left else ""
            distance = view.units.distance(event.distance)
            return [(f"■ the day has ended: {distance}", "good bold"), (left, "bad")]
    return None


def _about(view: View, sign: str, vehicle: str, words: str, ink: str = "dim") -> Line:
    return [(f"{sign} ", ink), phrases.vehicle_name(view, vehicle), (f" {words}", ink)]


def _order(view: View, key: str) -> str:
    order = view.day_now[0].orders.get(key)
    return phrases.order_name(order) if order else name(key)


def _terms(view: View, event: ev.OrderEvent) -> str:
    demand = phrases.stated_amount(event.demand)
    terms = [demand if isinstance(event.demand, dict) else f"demand {demand}"]
    if isinstance(event, ev.OrderChanged):
        terms.insert(0, f"at {phrases.place_text(ev.place_of(event))}")
        terms += [] if event.opens is None else [f"opens {view.units.time(event.opens, event.t)}"]
    terms += [] if event.due is None else [f"due {view.units.time(event.due, event.t)}"]
    return ", ".join(terms)


def _listed(orders: Sequence[str]) -> str:
    return f"{count(len(orders), 'order')}: {_names(orders)}"


def _names(orders: Sequence[str]) -> str:
    more = f" and {len(orders) - MOST_NAMED:,} more" if len(orders) > MOST_NAMED else ""
    return ", ".join(map(name, orders[:MOST_NAMED])) + more
