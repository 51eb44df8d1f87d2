"""From a request's body to the day's messages, and from their events to the answer."""

import asyncio
import dataclasses
import hashlib
from collections.abc import Iterator
from itertools import islice
from typing import Literal

import msgspec
from msgspec.structs import replace

from dispatcher.core import events as ev
from dispatcher.runtime.live import Live
from dispatcher.web.routing import Refusal
from feeds import messages as msg
from feeds.fields.to_message import message_from
from feeds.formats.json_objects import read_object
from feeds.formats.parser import Parser
from feeds.formats.records import Record
from feeds.messages import Message, Origin
from feeds.sheets.sheet import Sheet
from instances.model import InputError

SOURCE = "http"
MOST_MESSAGES = 10_000  # in one request
AT_A_TIME = 200  # messages, after which the clock and other requests get their turn
MOST_REMARKS = 1000  # that go into the log

_NOT_JSON = 'not JSON; send an object such as {"x":3,"y":4}, an array of them, or one a line'


class Receipt(msgspec.Struct):
    status: Literal["accepted", "ignored", "rejected"]
    id: str | None = None
    reason: str | None = None


class Receipts(msgspec.Struct, omit_defaults=True):
    results: list[Receipt]  # one for each message, in their order
    warnings: list[str] = []
    error: str | None = None  # if nothing in the body was JSON


@dataclasses.dataclass
class Posted:
    messages: list[Message] = dataclasses.field(default_factory=list)
    remarks: list[msg.Remark] = dataclasses.field(default_factory=list)  # on how keys were read
    ids: dict[int, str | None] = dataclasses.field(default_factory=dict)  # of those not read
    has_json: bool = False


class HttpFeed:
    def __init__(self, live: Live) -> None:
        self._live = live
        self._remarks: set[str] = set()

    async def read(self, body: bytes) -> Posted:
        """Each request is a sheet of its own, so that a retry is read as its first try was."""
        sheet, posted = Sheet(SOURCE, self._live.reading), Posted()
        records = self._records(body)
        try:
            while some := list(islice(records, AT_A_TIME)):
                if posted.messages:
                    await asyncio.sleep(0)
                self._read_into(posted, sheet, some)
                if len(posted.messages) > MOST_MESSAGES:
                    raise Refusal(413, f"the body has more than {MOST_MESSAGES:,} messages")
        except InputError as error:
            raise Refusal(400, str(error) if sheet.report() else _NOT_JSON) from None
        return posted

    async def take(self, body: bytes, key: str | None) -> Receipts:
        """Gives its answer once all is on disk. `key` is the sender's name for the request."""
        posted = await self.read(body)
        messages = [self._with_key(each, key, n) for n, each in enumerate(posted.messages)]
        results: list[Receipt] = []
        for at in range(0, len(messages), AT_A_TIME):
            results += await self.submit(messages[at : at + AT_A_TIME])
        for number, name in posted.ids.items():
            results[number].id = name
        for remark in posted.remarks:
            if remark.text not in self._remarks and len(self._remarks) < MOST_REMARKS:
                self._remarks.add(remark.text)
                self._live.notice(remark.text, remark.warning)
        error = results[0].reason if results and not posted.has_json else None
        return Receipts(results, [remark.text for remark in posted.remarks], error)

    async def submit(self, messages: list[Message]) -> list[Receipt]:
        events = await self._live.submit(messages)
        return [self._receipt(*pair) for pair in zip(messages, events, strict=True)]

    def _records(self, body: bytes) -> Iterator[Record]:
        body = body.removeprefix(b"\xef\xbb\xbf")
        opening = body.lstrip()[:1]
        if opening not in (b"{", b"["):
            raise Refusal(400, f"the body is {_NOT_JSON if opening else 'empty'}")
        if opening == b"{" and b"\n" in body.strip() and _is_one_value(body):
            body = b"[%b]" % body  # only there may an object's lines be broken anywhere
        return Parser(dataclasses.replace(self._live.reading, encoding="utf-8")).whole(body)

    def _read_into(self, posted: Posted, sheet: Sheet, records: list[Record]) -> None:
        read: dict[int, list[Message]] = {}
        for record, message in sheet.read(records):
            if record:
                read.setdefault(id(record), []).append(message)
            elif isinstance(message, msg.Remark):
                posted.remarks.append(message)
        for record in records:
            posted.has_json |= not isinstance(record.content, str)
            messages = read.get(id(record), [])
            if not messages or isinstance(messages[0], msg.BadLine):
                name = posted.ids[len(posted.messages)] = self._id_in(record.text)
                messages = messages or [self._left_out(name, record, sheet)]
            posted.messages += messages

    def _left_out(self, name: str | None, record: Record, sheet: Sheet) -> Message:
        """What becomes of an order that is marked as cancelled, or is for another date."""
        state, origin = self._live.state, Origin(SOURCE, record.line)
        if name in sheet.cancelled and (name in state.orders or name in state.held_orders):
            return msg.Cancel(id=name or "", origin=origin)
        cause = "it is marked as cancelled" if name in sheet.cancelled else "it is not for this day"
        return msg.Remark(text=f"{SOURCE}: order {name!r} is left out: {cause}", origin=origin)

    def _with_key(self, message: Message, key: str | None, number: int) -> Message:
        """The day takes a key once. An order is its own, so it is known even after a change."""
        if key:
            key = key_of(key, str(number), message.text, getattr(message, "digest", ""))
        elif isinstance(message, msg.NewOrder) and message.id and message.time is None:
            key = message.digest
        return replace(message, origin=replace(message.origin or Origin(SOURCE), key=key))

    def _receipt(self, message: Message, event: ev.Event) -> Receipt:
        name = getattr(message, "id", None) or getattr(event, "order", None)
        if name is None and message.origin and message.origin.key:
            name = self._live.state.keys.get(message.origin.key)  # the one made up the first time
        if isinstance(event, ev.Rejected):
            return Receipt("rejected", name, event.reason)
        if isinstance(event, ev.Ignored):
            return Receipt("ignored", name, event.reason)
        if isinstance(message, msg.Remark):
            return Receipt("ignored", name, message.text)
        return Receipt("accepted", name)

    def _id_in(self, text: str) -> str | None:
        """The id of an object that gave no message, if that much can be read."""
        try:
            naming = {"type": "cancel", "id": read_object(text).get("id")}
            return getattr(message_from(naming, self._live.reading), "id", None)
        except InputError:
            return None


def key_of(*parts: str) -> str:
    """Short whatever a sender gives, since it goes into the log."""
    return hashlib.blake2b(ascii(parts).encode(), digest_size=12).hexdigest()


def _is_one_value(body: bytes) -> bool:
    try:
        msgspec.json.decode(body, type=msgspec.Raw)
    except (ValueError, RecursionError):
        return False
    return True
