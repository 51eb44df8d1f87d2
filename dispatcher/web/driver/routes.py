"""The routes that a driver's link opens."""

import asyncio
import base64
import contextlib
import hashlib
import time
from collections import Counter
from importlib.resources import files
from random import uniform

import msgspec
from aiohttp import web

from dispatcher.runtime.live import Live
from dispatcher.web.driver.route_view import PageRoute, RouteWriter, terms_of
from dispatcher.web.driver.taps import Tap, Taps
from dispatcher.web.guards import NOT_VALID, VEHICLE
from dispatcher.web.links import PAGES, DriverLinks
from dispatcher.web.messages import HttpFeed, Receipt
from dispatcher.web.routing import Refusal, Route, answer, body_of

LONGEST_WAIT = 20.0  # real seconds after which a page is answered although nothing has changed
LOOK_AGAIN = 1.0  # real seconds at most; at random, so that pages never hold the day up together
LAST_CALL = 5.0  # real seconds in which pages hear of the end; one without signal asks every 3
MOST_WAITING = 10  # pages of one link
LARGEST_TAP = 256 * 1024  # bytes, with room for a loading of thousands of parcels

HTML, SCRIPT = "text/html", "text/javascript"


class TapAnswer(msgspec.Struct):
    result: Receipt
    route: PageRoute


class DriverRoutes:
    def __init__(self, live: Live, feed: HttpFeed, links: DriverLinks) -> None:
        self._live, self._links, self._taps = live, links, Taps(live, feed, links)
        self._page, self._policy = _page_and_policy()
        self._waiting: Counter[str] = Counter()
        self._stopped = asyncio.Event()
        link = PAGES + "{key}"
        self.routes = [
            Route("GET", link, self.get_page, "A driver's page", HTML),
            Route("GET", f"{link}/worker.js", self.get_worker, "Opens the page offline", SCRIPT),
            Route(
                "GET",
                f"{link}/route",
                self.get_route,
                "The stops of the link's vehicle",
                PageRoute,
                options={("query", "seen"): "A route's tag; the answer then waits for a change"},
            ),
            Route("POST", f"{link}/taps", self.post_tap, "A driver's report", TapAnswer, Tap),
        ]

    async def close(self) -> None:
        """Answer the pages that wait. If the day has ended, give the others time to ask."""
        self._stopped.set()
        live = self._live
        if live.state.ended and any(map(self._links.in_touch, live.state.vehicles)):
            await live.source.tasks.unless_stopped(asyncio.sleep(LAST_CALL))

    async def get_page(self, request: web.Request) -> web.Response:
        # It holds nothing of the day, so a phone may keep it.
        headers = {"Content-Security-Policy": self._policy, "Cache-Control": "private, no-cache"}
        return web.Response(text=self._page, content_type=HTML, headers=headers)

    async def get_worker(self, request: web.Request) -> web.Response:
        headers = {
            "Content-Security-Policy": "default-src 'none'; connect-src 'self'",
            "Service-Worker-Allowed": f"../{request.match_info['key']}",
        }
        return web.Response(text=_asset("worker.js"), content_type=SCRIPT, headers=headers)

    async def get_route(self, request: web.Request) -> web.Response:
        vehicle = request.match_info[VEHICLE]
        if self._waiting[vehicle] >= MOST_WAITING:
            raise Refusal(429, f"this link is open in {MOST_WAITING} pages, which is the limit")
        self._links.heard(vehicle)
        self._waiting[vehicle] += 1
        try:
            return answer(await self._next_route(request, vehicle))
        finally:
            self._waiting[vehicle] -= 1

    async def post_tap(self, request: web.Request) -> web.Response:
        vehicle = request.match_info[VEHICLE]
        body = await body_of(request, request.match_info["key"], LARGEST_TAP)
        self._check_link(request)
        self._links.heard(vehicle)
        receipt = await self._taps.take(vehicle, body)
        return answer(TapAnswer(receipt, self._route(request, vehicle)))

    async def _next_route(self, request: web.Request, vehicle: str) -> PageRoute:
        """The route, once it is not the one that the page has seen, or it is time to answer."""
        live, seen, terms = self._live, request.query.get("seen"), None
        ends = time.monotonic() + LONGEST_WAIT
        while seen and time.monotonic() < ends and not self._stopped.is_set():
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(min(uniform(0, LOOK_AGAIN), ends - time.monotonic())):
                    await self._stopped.wait()
            self._check_link(request)
            before, terms = terms, terms_of(live, live.state.vehicles[vehicle])
            if terms != before and (route := self._route(request, vehicle)).tag != seen:
                return route
        return self._route(request, vehicle)

    def _route(self, request: web.Request, vehicle: str) -> PageRoute:
        self._check_link(request)
        live, journal = self._live, self._live.outputs.journal
        route = RouteWriter(live, self._links, live.state.vehicles[vehicle]).route()
        route.tag = hashlib.blake2b(msgspec.json.encode(route), digest_size=8).hexdigest()
        route.now, route.version = live.now, journal.size if journal else 0
        return route

    def _check_link(self, request: web.Request) -> None:
        """It may have been withdrawn while the request waited."""
        if not self._links.vehicle_of(request.match_info["key"], self._live.state.vehicles):
            raise Refusal(401, NOT_VALID)


def _asset(name: str) -> str:
    return (files(__package__) / "page" / name).read_text(encoding="utf-8")


def _page_and_policy() -> tuple[str, str]:
    """One document with its style and script, which are all that its policy lets run."""
    style = _asset("style.css")
    script = "".join(map(_asset, ("store.js", "stops.js", "screen.js", "main.js")))
    page = _asset("page.html").replace("<style>", f"<style>{style}")
    page = page.replace('<script type="module">', f'<script type="module">{script}')
    of_style, of_script = (
        base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
        for text in (style, script)
    )
    return page, (
        f"default-src 'none'; style-src 'sha256-{of_style}'; script-src 'sha256-{of_script}';"
        " connect-src 'self'; worker-src 'self'; img-src data:; base-uri 'none';"
        " form-action 'none'; frame-ancestors 'none'"
    )
