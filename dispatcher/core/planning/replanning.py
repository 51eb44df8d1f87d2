"""When the day asks for a plan, and what it does with the answer."""

import heapq
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from dispatcher.core import events as ev
from dispatcher.core.emitter import Emitter
from dispatcher.core.planning.policies import Queue, parse_policy
from dispatcher.core.planning.reconcile import inserted, is_better, reconcile
from dispatcher.core.planning.request import (
    Draft,
    Request,
    build_request,
    most_urgent,
    vehicle_or_new,
)
from dispatcher.core.planning.solving import Answer
from dispatcher.core.state import OrderState, State
from dispatcher.core.timetable import deadline, timetable

# The share of an order's slack that it may spend in the queue. The rest lets it share a route,
# and a finite fleet needs more of it, since the nearest free vehicle may be far off.
QUEUE_SHARE = 0.9
QUEUE_SHARE_FINITE = 0.5
MOST_RESCUED = 20  # orders inserted at a time on the event loop while the solver is busy
ROUTE_STRIDE = 7919  # a prime, so that improvements visit every route in a scattered order


def queue_view(state: State, now: float) -> Queue:
    head = next(iter(state.queue.values()), None)
    oldest = head.placed if head else math.inf
    capacity = state.ordinary_capacity[0]
    return Queue(now, state.untried, state.queued_demand, capacity, oldest, state.last_replan)


class Replanning:
    def __init__(self, emitter: Emitter) -> None:
        self._emitter, self._state = emitter, emitter.state
        self._policy = parse_policy(self._state.settings.policy)
        self.wanted: str | None = "room" if self._state.stuck else None  # the cause, if one is due
        self.solving = False
        self._next = math.inf
        self._plan_by: list[tuple[float, str]] = []
        self._last_chance: list[tuple[float, str]] = []
        self._planned_late = False
        self._partial = False  # whether the last request left some of the queue for the next
        self._fired = -math.inf
        self._cut_off = self._state.last_replan >= self._state.last_orders_at
        self._requests = self._state.totals.replans
        for order in self._state.queue.values():
            self._watch(order)
        emitter.listeners.append(self._notice)

    def next_time(self) -> float:
        if self.wanted or self.solving:
            return min(self._next, self._first(self._last_chance))
        return min(self._next, self._first(self._plan_by), self._cutoff())

    def poll(self) -> None:
        """Decide whether a replan is due now. Requests that come during a solve merge."""
        state, now = self._state, self._emitter.now
        self._next = math.inf
        if self.wanted:
            return
        if self._cutoff() <= now and not self.solving:
            self.wanted, self._cut_off = "cutoff", True
            return
        # With nothing new to work with a replan is skipped, so that a quiet day has no ticks.
        if state.untried or (state.moved and any(v.route for v in state.working.values())):
            view = queue_view(state, now)._replace(last_replan=max(self._fired, state.last_replan))
            if self.solving:  # the queue is being planned, so only the clock can ask again
                view = view._replace(orders=0, demand=0.0, oldest=math.inf)
            time = self._policy.next_replan(view)
            if time > now:
                self._next = time
            elif (state.untried and not self.solving) or now > self._fired:
                self.wanted, self._fired = "policy", now
                return
        if state.untried and not self.solving:
            if state.over:
                self.wanted = "end of day"
            elif self._first(self._plan_by) <= now:
                self.wanted = "deadline"

    def rescue(self) -> None:
        """Insert the orders that cannot wait for a solver that is still thinking."""
        orders: dict[str, OrderState] = {}
        while self._first(self._last_chance) <= self._emitter.now:
            _, name = heapq.heappop(self._last_chance)
            if len(orders) < MOST_RESCUED:
                orders[name] = self._state.orders[name]
        self.insert(list(orders.values()))

    def insert(self, orders: Sequence[OrderState]) -> None:
        self._apply(inserted(self._state, self._emitter.metric, self._emitter.now, orders, {}))

    def insert_queue(self, seconds: Callable[[], float]) -> None:
        """Answer the replan that is due by insertion alone. It stays due if orders are left."""
        state, emitter, cause = self._state, self._emitter, self.wanted or "asked"
        orders = list(state.queue.values())
        self.insert(orders)
        if not state.queue:
            self.wanted = None
            emitter.emit(
                ev.Replanned(
                    t=emitter.now,
                    solver="insertion",
                    cause=cause,
                    orders=len(orders),
                    solver_seconds=round(seconds(), 6),
                )
            )

    def request(self) -> Request:
        state, cause = self._state, self.wanted or "asked"
        queued = list(state.queue.values())
        new = most_urgent(queued)
        self._partial = len(new) < len(queued)
        self.wanted = cause if self._partial else None
        return self._addressed(
            build_request(state, self._emitter.metric, self._emitter.now, new), cause
        )

    def improvement(self) -> Request | None:
        """A request to shorten what is planned. The queue is left to the policy."""
        state = self._state
        routes = [vehicle.route for vehicle in state.working.values() if vehicle.route]
        if not routes:
            return None
        around = state.orders[routes[self._requests * ROUTE_STRIDE % len(routes)][0]]
        request = build_request(state, self._emitter.metric, self._emitter.now, (), around=around)
        return self._addressed(request, ev.IMPROVEMENT)

    def abandon(self, request: Request) -> None:
        self.solving = False
        if request.cause != ev.IMPROVEMENT:
            self.wanted = request.cause

    def accept(self, request: Request, reply: Answer) -> bool:
        """Apply an answer. An improvement that no longer improves is dropped, and gives False."""
        state, emitter, now = self._state, self._emitter, self._emitter.now
        self.solving = False
        if state.ended:
            return False
        if reply.failure:
            emitter.emit(ev.FellBack(t=now, solver=request.solver, reason=reply.failure))
        draft = reconcile(state, emitter.metric, now, request, reply)
        if request.cause == ev.IMPROVEMENT and not is_better(state, emitter.metric, now, draft):
            return False
        emitter.emit(
            ev.Replanned(
                t=now,
                solver="insertion" if reply.failure else request.solver,
                cause=request.cause,
                orders=request.outline.size,
                solver_seconds=round(reply.seconds, 6),
                bound=reply.progress.bound if reply.progress else None,
                optimal=reply.progress.optimal if reply.progress else None,
            )
        )
        self._planned_late = bool(reply.late)
        self._apply(draft)
        if request.cause != ev.IMPROVEMENT:
            self._mark_stuck(request, reply)
        return True

    def _cutoff(self) -> float:
        """When to replan the routes of holding vehicles a last time, before they all leave."""
        state = self._state
        if self._cut_off or state.start.cutoff is None or state.settings.depart != "patient":
            return math.inf
        planned = any(vehicle.route for vehicle in state.working.values())
        return state.last_orders_at if planned and not state.over else math.inf

    def _addressed(self, request: Request, cause: str) -> Request:
        state = self._state
        # An improvement gives way to a replan, so the policy keeps asking during it.
        self.solving = cause != ev.IMPROVEMENT
        self._requests += 1
        return replace(
            request,
            cause=cause,
            solver=state.settings.solver,
            parameters=tuple(state.parameters.get(state.settings.solver, {}).items()),
            seed=(state.start.seed * 1_000_003 + self._requests) % 2**31,
        )

    def _apply(self, draft: Draft) -> None:
        state = self._state
        changed = {n: r for n, r in draft.items() if r != vehicle_or_new(state, n).route}
        if changed:
            before = [stop for name in changed for stop in vehicle_or_new(state, name).route]
            self._emitter.emit(ev.Planned(t=self._emitter.now, routes=changed))
            for stop in before:
                if stop in state.queue:
                    self._watch(state.orders[stop])

    def _mark_stuck(self, request: Request, reply: Answer) -> None:
        state = self._state
        given = {stop for route in reply.routes for stop in route}
        tried = [stop for stop in (*request.orders, *request.bumped) if stop not in given]
        left = [stop for stop in tried if stop in state.queue]
        if not left:
            return
        if self._partial:
            left, self.wanted = list(state.queue), None  # the fleet is full for the rest as well
        in_service = any(vehicle.available for vehicle in state.vehicles.values())
        reason = "no vehicle has room" if in_service else "no vehicle is in service"
        if orders := tuple(stop for stop in left if state.stuck.get(stop) != reason):
            self._emitter.emit(ev.Unplanned(t=self._emitter.now, orders=orders, reason=reason))

    def _notice(self, event: ev.Event) -> None:
        state = self._state
        if isinstance(event, ev.Placed):
            self._watch(state.orders[event.order])
        elif isinstance(event, ev.Unavailable):
            for name in event.orders:
                self._watch(state.orders[name])
        elif isinstance(event, ev.SettingChanged) and event.name == "policy":
            self._policy = parse_policy(event.value)
        elif state.finite and self._frees_room(event):
            if state.stuck or self._planned_late:
                self.wanted = self.wanted or "room"
        elif state.start.confirmed and isinstance(event, ev.Overdue | ev.Served):
            vehicle = state.vehicles[event.vehicle]
            table = timetable(state, self._emitter.metric, vehicle, event.t)
            if any(visit.late for visit in table.visits):
                self.wanted = self.wanted or "delay"

    def _frees_room(self, event: ev.Event) -> bool:
        if isinstance(event, ev.Departed):
            return event.order is None and self._state.vehicles[event.vehicle].available
        return isinstance(event, ev.Available | ev.Cancelled)

    def _watch(self, order: OrderState) -> None:
        state, metric, now = self._state, self._emitter.metric, self._emitter.now
        last = deadline(state, metric, order) - metric.leg(state.depot, order)[1]
        if last == math.inf:
            return
        share = QUEUE_SHARE
        if state.finite:
            share = QUEUE_SHARE_FINITE if self._back_by(last) else 0.0
        heapq.heappush(self._plan_by, (now + share * max(0.0, last - now), order.id))
        heapq.heappush(self._last_chance, (max(now, last), order.id))

    def _back_by(self, time: float) -> bool:
        """Whether some vehicle of a finite fleet can be at the depot by then."""
        state, emitter = self._state, self._emitter
        return bool(state.ready) or any(
            vehicle.available
            and timetable(state, emitter.metric, vehicle, emitter.now).home <= time
            for vehicle in state.working.values()
        )

    def _first(self, heap: list[tuple[float, str]]) -> float:
        state = self._state
        while heap and (heap[0][1] not in state.queue or heap[0][1] in state.stuck):
            heapq.heappop(heap)
        return heap[0][0] if heap else math.inf
