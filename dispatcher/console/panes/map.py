"""The map: orders, a colour for each route, and vehicles on their way."""

from bisect import bisect_left

import numpy as np

from dispatcher.console import phrases
from dispatcher.console.canvas import Canvas, as_points
from dispatcher.console.lines import Line, centred, joined, most_needed, name, on, width_of, wrap
from dispatcher.console.panes.base import Move, Pane
from dispatcher.console.panes.camera import Camera
from dispatcher.console.panes.tags import Tag, write_tags
from dispatcher.console.status import standstill
from dispatcher.console.view import Kept, Selection, View
from dispatcher.core.state import VehicleState
from solvers.problem import Floats

ZOOM_STEP = 1.5
REACH = 7  # dots within which a click hits
CELLS_A_MARK = 10  # with less room than this, a stop is a dot and not a sign
CELLS_A_LABEL = 40

Point = tuple[float, float]


class Map(Pane):
    title = "Map"
    hints = (("<>", "zoom"), ("v", "select"))
    margin = 0

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self.camera = Camera()
        self._bounds: Kept[tuple[Floats, Floats]] = Kept(view)
        self._plan: Kept[Canvas] = Kept(view)
        self._size = (1, 1)
        self._seen: object = None

    def draw(self, width: int, height: int) -> list[Line]:
        view, camera = self.view, self.camera
        self._size, size = (width, height), view.size
        camera.frame(*self._bounds.get(self._measure, size), width, height)
        self._keep_selection_in_sight()
        terms = camera.terms, view.selected, view.state.ended
        canvas = self._plan.get(self._draw_plan, size, terms, view.chronicle.has_deadlines).copy()
        self._draw_vehicles(canvas)
        lines = canvas.lines()
        if notice := standstill(view):
            parts = wrap([(notice, "warn bold")], width - 4)[:height]
            lines[: len(parts)] = [on(centred(part, width), "bar") for part in parts]
        return lines

    def corner(self, width: int) -> Line:
        cells, distance = self.camera.ruler(max(3, width // 4))
        unit = " km" * self.view.state.depot.place.geographic
        zoom = "" if self.camera.fitting else f"×{self.camera.zoom:.3g}  "
        return [(zoom, "warn"), ("═" * cells, "text"), (f" {distance:g}{unit}", "dim")]

    def note(self, width: int) -> Line:
        keys: list[Line] = [
            [(phrases.DEPOT, "text bold"), (" depot", "dim")],
            [(phrases.QUEUED, "warn bold"), (" queued", "dim")],
            [(phrases.PLANNED, "route0"), (" planned", "dim")],
            [(phrases.SERVED, "dim"), (" served", "dim")],
            [(phrases.RISK, "bad bold"), (" late", "dim")],
            [("►", "page on route0"), (" vehicle", "dim")],
        ]
        ranks = [4, 1, 2, 3, 5, 6]
        if not self.view.chronicle.has_deadlines:
            del keys[4], ranks[4]
        kept = most_needed([width_of(key) for key in keys], ranks, width, 1)
        return joined((keys[index] for index in kept), " ")

    def steer(self, move: Move) -> None:
        step = self._size[0] / 4
        pans = {"left": (-step, 0), "right": (step, 0), "up": (0, -step), "down": (0, step)}
        if move in pans:
            self.camera.pan(*pans[move])
        elif move in ("in", "page up"):
            self.camera.magnify(ZOOM_STEP, self._selected_dot())
        elif move in ("out", "page down"):
            self.camera.magnify(1 / ZOOM_STEP, self._selected_dot())
        elif move in ("reset", "first"):
            self.camera.fitting = True

    def click(self, x: int, y: int) -> None:
        view = self.view
        vehicles, ids = list(view.state.working.values()), view.chronicle.order_ids
        ids = ids[: len(view.state.orders)]
        points = as_points([view.forecast.position(vehicle) for vehicle in vehicles])
        points = np.vstack([points, self._order_points()])
        gaps = np.hypot(*(self.camera.dots(points) - (2 * x + 1, 4 * y + 2)).T)
        gaps[: len(vehicles)] -= 2  # a vehicle is drawn over the orders near it
        view.selected = None
        if len(gaps) and gaps[at := int(gaps.argmin())] <= REACH:
            if at < len(vehicles):
                view.selected = Selection("vehicle", vehicles[at].id)
            else:
                view.selected = Selection("order", ids[at - len(vehicles)])

    def drag(self, right: int, down: int) -> None:
        self.camera.pan(-2 * right, -4 * down)

    def wheel(self, x: int, y: int, down: int) -> None:
        self.camera.magnify(ZOOM_STEP ** (-down / 2), np.array([2 * x + 1.0, 4 * y + 2.0]))

    def _order_points(self) -> Floats:
        known = self.view.chronicle.order_points[: 2 * len(self.view.state.orders)]
        return np.array(known).reshape(-1, 2)

    def _measure(self) -> tuple[Floats, Floats]:
        # Of the whole history, so that the map holds still while the slider moves.
        known = np.array(self.view.chronicle.order_points).reshape(-1, 2)
        points = np.vstack([known, self.view.state.depot.point])
        return points.min(axis=0), points.max(axis=0)

    def _selected_dot(self) -> Floats | None:
        order, vehicle = self.view.order, self.view.vehicle
        point = order.point if order else self.view.forecast.position(vehicle) if vehicle else None
        return None if point is None else self.camera.dots(np.array(point))

    def _keep_selection_in_sight(self) -> None:
        if self._seen != self.view.selected:
            self._seen, dot = self.view.selected, self._selected_dot()
            size = np.array(self._size) * (2, 4)
            if dot is not None and not ((dot >= 0) & (dot < size)).all():
                self.camera.pan(*(dot - size / 2))

    def _ink(self, vehicle: str | None) -> str:
        """With a selection, all else is dimmed."""
        view = self.view
        dimmed = self._dimming and vehicle != self._lit
        return "faint" if dimmed else view.ink(vehicle)

    def _draw_plan(self) -> Canvas:
        view, state, dots = self.view, self.view.state, self.camera.dots
        lit, canvas = view.vehicle, Canvas(*self._size)
        self._lit, self._dimming = lit.id if lit else None, bool(lit or view.order)
        self._draw_driven(canvas)
        served = np.array(view.chronicle.served_points[: 2 * state.totals.served]).reshape(-1, 2)
        points = dots(served)
        if self._roomy(canvas, points):
            canvas.marks(points, phrases.SERVED, canvas.ink("faint" if self._dimming else "dim"))
        elif not state.ended:
            canvas.dots(points, canvas.ink("faint"))
        self._draw_routes(canvas, [v for v in state.working.values() if v is not lit])
        if lit:
            self._draw_routes(canvas, [lit])
        queue = dots(as_points([order.point for order in state.queue.values()]))
        canvas.marks(queue, phrases.QUEUED, canvas.ink("dim" if self._dimming else "warn bold"))
        if view.chronicle.has_deadlines:
            risks = [(o, view.forecast.risk(o)) for o in view.forecast.open_orders()]
            for risk in ("at risk", "late"):
                points = dots(as_points([order.point for order, its in risks if its == risk]))
                canvas.marks(points, phrases.RISK, canvas.ink(phrases.RISK_INKS[risk]))
        return canvas

    def _roomy(self, canvas: Canvas, points: Floats) -> bool:
        return int(canvas.inside(points).sum()) * CELLS_A_MARK <= canvas.width * canvas.height

    def _draw_driven(self, canvas: Canvas) -> None:
        """The legs behind the selected vehicle, and at the end of the day those of all."""
        view, chronicle = self.view, self.view.chronicle
        if not (self._lit or view.state.ended):
            return
        owners = chronicle.leg_vehicles[: bisect_left(chronicle.leg_indexes, view.count)]
        legs = np.array(chronicle.leg_points[: 4 * len(owners)]).reshape(-1, 2, 2)
        legs = self.camera.dots(legs)
        if view.state.ended:
            inks = np.array([canvas.ink(self._ink(owner)) for owner in owners], dtype=np.int64)
            canvas.strokes(legs[:, 0], legs[:, 1], inks)
        own = legs[np.array([owner == self._lit for owner in owners], dtype=bool)]
        ink = canvas.ink(self._ink(self._lit) if view.state.ended else "dim")
        canvas.strokes(own[:, 0], own[:, 1], ink, every=1 if view.state.ended else 2)

    def _draw_routes(self, canvas: Canvas, vehicles: list[VehicleState]) -> None:
        state, dots = self.view.state, self.camera.dots
        points: list[Point] = []
        for vehicle in vehicles:
            points.append(vehicle.site.point)
            points += [state.orders[stop].point for stop in vehicle.route]
        path = dots(as_points(points))
        lengths = np.array([len(vehicle.route) + 1 for vehicle in vehicles], dtype=np.int64)
        own = np.array([canvas.ink(self._ink(vehicle.id)) for vehicle in vehicles], dtype=np.int64)
        inks, lasts = np.repeat(own, lengths), np.cumsum(lengths) - 1
        depot = np.broadcast_to(dots(np.array(state.depot.point)), (len(vehicles), 2))
        canvas.strokes(path[lasts], depot, own, every=4)
        onward = np.delete(np.arange(len(path)), lasts)
        canvas.strokes(path[onward], path[onward + 1], inks[onward])
        is_stop = np.ones(len(path), dtype=bool)
        is_stop[lasts - lengths + 1] = [vehicle.target is not None for vehicle in vehicles]
        if self._roomy(canvas, path):
            canvas.marks(path[is_stop], phrases.PLANNED, inks[is_stop])

    def _draw_vehicles(self, canvas: Canvas) -> None:
        view, dots = self.view, self.camera.dots
        out = [vehicle for vehicle in view.state.working.values() if vehicle.out]
        out.sort(key=lambda vehicle: vehicle.id == self._lit)  # drawn last, so on top
        here = dots(as_points([view.forecast.position(vehicle) for vehicle in out]))
        there = dots(as_points([vehicle.site.point for vehicle in out]))
        inks = np.array([canvas.ink(self._ink(vehicle.id)) for vehicle in out], dtype=np.int64)
        canvas.strokes(here, there, inks)
        seen = np.flatnonzero(canvas.inside(here)).tolist()
        labelled = len(seen) * CELLS_A_LABEL <= canvas.width * canvas.height
        cells, tags = (here // (2, 4)).tolist(), self._tags(view.state.depot.point, phrases.DEPOT)
        for index in seen:
            vehicle, (column, row) = out[index], map(int, cells[index])
            sign, ink = self._sign(vehicle), self._ink(vehicle.id)
            if vehicle.id == self._lit or (labelled and ink != "faint"):
                back = ink if vehicle.available and not vehicle.overdue else "bad"
                tags.append(Tag(column, row, sign, name(vehicle.id, 6), back))
            else:
                canvas.write(column, row, sign, "dim" if ink == "faint" else ink)
        if order := view.order:
            sign = phrases.order_status(view, order)[0][0]
            sign = phrases.PLANNED if sign == phrases.NEXT else sign  # an arrow is a vehicle here
            tags += self._tags(order.point, sign, name(order.id, 12), "accent")
        write_tags(canvas, tags)

    def _tags(self, point: Point, sign: str, label: str = "", back: str = "text") -> list[Tag]:
        """One, or none for a point out of sight."""
        column, row = map(int, self.camera.dots(np.array(point)) // (2, 4))
        inside = 0 <= column < self._size[0] and 0 <= row < self._size[1]
        return [Tag(column, row, sign, label, back)] if inside else []

    def _sign(self, vehicle: VehicleState) -> str:
        if not vehicle.available:
            return "×"
        if vehicle.overdue:
            return "!"
        if self.view.now >= vehicle.arrives:
            return "■" if vehicle.holds_until is None else "‖"
        (x, y), (to_x, to_y) = vehicle.came_from.point, vehicle.site.point
        if abs(to_x - x) > abs(to_y - y):
            return "►" if to_x > x else "◄"
        return "▲" if to_y > y else "▼"
