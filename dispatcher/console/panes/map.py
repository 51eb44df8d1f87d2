"""The map: orders, a colour for each route, and vehicles on their way."""

import itertools
from bisect import bisect_left

import numpy as np

from dispatcher.console.drawing import phrases
from dispatcher.console.drawing.camera import Camera
from dispatcher.console.drawing.canvas import Canvas, as_points
from dispatcher.console.drawing.lines import Line, centred, joined, most_needed, on, width_of, wrap
from dispatcher.console.drawing.map_labels import MapLabel, write_labels
from dispatcher.console.drawing.map_points import MapPoints, RoutePoints, map_points, route_points
from dispatcher.console.model.text import name
from dispatcher.console.model.view import Cached, Selection, View
from dispatcher.console.panes.base import Movement, Pane
from dispatcher.core.state import VehicleState
from solvers.problem import Floats

ZOOM_STEP = 1.5
REACH = 7  # dots within which a click hits
CELLS_A_MARK = 10  # with less room than this, a stop is a dot and not a sign
CELLS_A_LABEL = 40

Point = tuple[float, float]


class MapPane(Pane):
    title = "Map"
    hints = (("<>", "zoom"), ("v", "select"))
    margin = 0

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self.camera = Camera()
        self._bounds: Cached[tuple[Floats, Floats]] = Cached(view)
        self._points: Cached[MapPoints] = Cached(view)
        self._numbers = itertools.count()
        self._ground: tuple[object, Canvas] = (None, Canvas(0, 0))
        self._size = (1, 1)
        self._seen: object = None

    def draw(self, width: int, height: int) -> list[Line]:
        view, camera = self.view, self.camera
        self._size, size = (width, height), view.size
        camera.frame(*self._bounds.get(self._measure, size), width, height)
        self._keep_selection_in_sight()
        lit, timed = view.vehicle, view.history.has_deadlines
        self._lit, self._dimming = lit.id if lit else None, bool(lit or view.order)
        drawn = self._points.get(
            lambda: map_points(view, next(self._numbers)), size, view.state.ended, timed
        )
        if self._ground[0] != (terms := (drawn.number, camera.terms, self._dimming)):
            self._ground = terms, self._draw_ground(drawn)
        canvas = self._ground[1].copy()
        if lit:
            self._draw_lit(canvas, lit)
        self._draw_orders(canvas, drawn)
        self._draw_vehicles(canvas)
        lines = canvas.lines()
        if notice := phrases.standstill(view):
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
        if not self.view.history.has_deadlines:
            del keys[4], ranks[4]
        kept = most_needed([width_of(key) for key in keys], ranks, width, 1)
        return joined((keys[index] for index in kept), " ")

    def steer(self, move: Movement) -> None:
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
        vehicles, ids = list(view.state.working.values()), view.history.order_ids
        ids = ids[: len(view.state.orders)]
        points = as_points([view.estimates.position(vehicle) for vehicle in vehicles])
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
        known = self.view.history.order_points[: 2 * len(self.view.state.orders)]
        return np.array(known).reshape(-1, 2)

    def _measure(self) -> tuple[Floats, Floats]:
        # Of the whole history, so that the map holds still while the slider moves.
        known = np.array(self.view.history.order_points).reshape(-1, 2)
        points = np.vstack([known, self.view.state.depot.point])
        return points.min(axis=0), points.max(axis=0)

    def _selected_dot(self) -> Floats | None:
        order, vehicle = self.view.order, self.view.vehicle
        point = order.point if order else self.view.estimates.position(vehicle) if vehicle else None
        return None if point is None else self.camera.dots(np.array(point))

    def _keep_selection_in_sight(self) -> None:
        if self._seen != self.view.selected:
            self._seen, dot = self.view.selected, self._selected_dot()
            size = np.array(self._size) * (2, 4)
            if dot is not None and not ((dot >= 0) & (dot < size)).all():
                self.camera.pan(*(dot - size / 2))

    def _ink(self, vehicle: str | None) -> str:
        """With a selection, all else is dimmed."""
        dimmed = self._dimming and vehicle != self._lit
        return "faint" if dimmed else self.view.ink(vehicle)

    def _draw_ground(self, drawn: MapPoints) -> Canvas:
        """All that is the same whichever vehicle is selected."""
        view, dots, canvas = self.view, self.camera.dots, Canvas(*self._size)
        faint = canvas.ink("faint")
        if view.state.ended:
            owners, legs = self._legs()
            inks = faint if self._dimming else canvas.inks(map(view.ink, owners))
            canvas.strokes(legs[:, 0], legs[:, 1], inks)
        served = np.array(view.history.served_points[: 2 * view.state.totals.served])
        points = dots(served.reshape(-1, 2))
        if self._roomy(canvas, points):
            canvas.marks(points, phrases.SERVED, faint if self._dimming else canvas.ink("dim"))
        elif not view.state.ended:
            canvas.dots(points, faint)
        self._draw_routes(canvas, drawn.routes, self._dimming)
        return canvas

    def _draw_lit(self, canvas: Canvas, vehicle: VehicleState) -> None:
        """Its legs so far, and its route."""
        view, ended = self.view, self.view.state.ended
        owners, legs = self._legs()
        own = legs[np.array([owner == vehicle.id for owner in owners], dtype=bool)]
        ink = canvas.ink(view.ink(vehicle.id) if ended else "dim")
        canvas.strokes(own[:, 0], own[:, 1], ink, every=1 if ended else 2)
        if vehicle.id in view.state.working:
            self._draw_routes(canvas, route_points(view.state, [vehicle]), faint=False)

    def _draw_orders(self, canvas: Canvas, drawn: MapPoints) -> None:
        dots, ink = self.camera.dots, "dim" if self._dimming else "warn bold"
        canvas.marks(dots(drawn.queue), phrases.QUEUED, canvas.ink(ink))
        for risk, points in drawn.risks.items():
            canvas.marks(dots(points), phrases.RISK, canvas.ink(phrases.RISK_INKS[risk]))

    def _roomy(self, canvas: Canvas, points: Floats) -> bool:
        return int(canvas.inside(points).sum()) * CELLS_A_MARK <= canvas.width * canvas.height

    def _legs(self) -> tuple[list[str], Floats]:
        """Each leg that was begun by now: its vehicle, and the dots at its ends."""
        history = self.view.history
        owners = history.leg_vehicles[: bisect_left(history.leg_indexes, self.view.count)]
        legs = np.array(history.leg_points[: 4 * len(owners)]).reshape(-1, 2, 2)
        return owners, self.camera.dots(legs)

    def _draw_routes(self, canvas: Canvas, routes: RoutePoints, faint: bool) -> None:
        dots = self.camera.dots
        own = canvas.inks("faint" if faint else self.view.ink(name) for name in routes.vehicles)
        path, inks = dots(routes.path), np.repeat(own, routes.lengths)
        lasts, depot = np.cumsum(routes.lengths) - 1, dots(np.array(self.view.state.depot.point))
        canvas.strokes(path[lasts], np.broadcast_to(depot, (len(own), 2)), own, every=4)
        onward = np.delete(np.arange(len(path)), lasts)
        canvas.strokes(path[onward], path[onward + 1], inks[onward])
        if self._roomy(canvas, path):
            canvas.marks(path[routes.is_stop], phrases.PLANNED, inks[routes.is_stop])

    def _draw_vehicles(self, canvas: Canvas) -> None:
        view, dots = self.view, self.camera.dots
        out = [vehicle for vehicle in view.state.working.values() if vehicle.out]
        out.sort(key=lambda vehicle: vehicle.id == self._lit)  # drawn last, so on top
        here = dots(as_points([view.estimates.position(vehicle) for vehicle in out]))
        there = dots(as_points([vehicle.site.point for vehicle in out]))
        inks = [self._ink(vehicle.id) for vehicle in out]
        canvas.strokes(here, there, canvas.inks(inks))
        signs = [self._sign(vehicle) for vehicle in out]
        canvas.marks(here, signs, canvas.inks("dim" if ink == "faint" else ink for ink in inks))
        seen = np.flatnonzero(canvas.inside(here)).tolist()
        labelled = len(seen) * CELLS_A_LABEL <= canvas.width * canvas.height
        tags = self._tags(view.state.depot.point, phrases.DEPOT)
        for index in seen:
            vehicle, ink = out[index], inks[index]
            if vehicle.id == self._lit or (labelled and ink != "faint"):
                back = ink if vehicle.available and not vehicle.overdue else "bad"
                column, row = map(int, here[index] // (2, 4))
                tags.append(MapLabel(column, row, signs[index], name(vehicle.id, 6), back))
        if order := view.order:
            sign = phrases.order_status(view, order)[0][0]
            sign = phrases.PLANNED if sign == phrases.NEXT else sign  # an arrow is a vehicle here
            tags += self._tags(order.point, sign, name(order.id, 12), "accent")
        write_labels(canvas, tags)

    def _tags(self, point: Point, sign: str, label: str = "", back: str = "text") -> list[MapLabel]:
        """One, or none for a point out of sight."""
        column, row = map(int, self.camera.dots(np.array(point)) // (2, 4))
        inside = 0 <= column < self._size[0] and 0 <= row < self._size[1]
        return [MapLabel(column, row, sign, label, back)] if inside else []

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
