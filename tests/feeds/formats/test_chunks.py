"""However bytes are cut and wherever reading stops, the messages are the same."""

import asyncio
import tempfile
from pathlib import Path

from hypothesis import given, settings, strategies as st
from msgspec.structs import replace

from feeds.formats.byte_buffer import LINE_LIMIT
from feeds.formats.parser import Parser
from feeds.messages import Origin
from feeds.reading import Reading
from feeds.sources.live import open_feed
from instances.model import InputError
from tests.feeds.sources.reading import after, without_remarks

LINES = [
    *("id,x,y", "id;y;x", "\ufeffid,x,y", "sep=;", "A title", "", " ", ",,", "# note", "\0\0"),
    *("A,1,2", "é€,1.5,2", "B;1,5;2", "C;1.234;2", '"D\nE",1,2', '"F""",1,2', '"G,1,2', 'H",1,2'),
    *('{"id":"ë","x":1,"y":2}', '{"x":1,"y":2,"n":[{"a":"}\\""}]}', '{\n"x":1,\n"y":2\n}', '{"x":'),
    *('[{"x":1,"y":2},{"x":3,"y":4}]', "[", "]", "[1]", "{", '{"x":1,"y":2} x', '{"x":5,"y":6},'),
]
LONG = ["z" * (LINE_LIMIT + extra) for extra in (-1, 0, 1, 300)] + [
    '{"a":"' + "z" * LINE_LIMIT + '"},'
]


@st.composite
def feeds(draw, lines=LINES):
    start = draw(st.sampled_from(["", "id,x,y\n", "id;x;y\r\n", "[", '{"x":0,"y":0}\n']))
    ends = st.sampled_from(["\n", "\n", "\r\n", "\r", ""])
    parts = draw(st.lists(st.tuples(st.sampled_from(lines), ends), max_size=8))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    return (start + "".join(line + end for line, end in parts)).encode(encoding, "ignore")


def parse(chunks):
    parser, found = Parser(Reading()), []
    try:
        for chunk in chunks:
            parser.buffer.push(chunk)
            for record in parser.records():
                found.append(record)
        parser.buffer.close()
        for record in parser.records():
            found.append(record)
    except InputError as error:
        found.append(str(error))
    return found


@settings(max_examples=300)
@given(feeds() | st.binary(max_size=40))
def test_byte_by_byte_is_as_all_at_once(data):
    assert parse(data[at : at + 1] for at in range(len(data))) == parse([data])


@given(feeds(LINES + LONG * 2), st.lists(st.floats(0, 1), max_size=8))
def test_any_cuts_are_as_none(data, fractions):
    cuts = sorted(int(fraction * len(data)) for fraction in fractions)
    chunks = [data[start:end] for start, end in zip([0, *cuts], [*cuts, None], strict=True)]
    assert parse(chunks) == parse([data])


@given(feeds(LINES + LONG[-2:]))
def test_every_cursor_gives_exactly_the_rest(data):
    async def read(path, before=()):
        feed = open_feed(str(path), Reading(), memory=after(before), follow=False)
        return [message async for batch in feed.batches() for message in batch]

    def without_cursors(messages):
        rows = without_remarks(messages)
        return [replace(m, origin=Origin(m.origin.source, m.origin.line)) for m in rows]

    async def check(path):
        whole = await read(path)
        for count, message in enumerate(whole, 1):
            assert len(message.origin.cursor) < 60
            rest = await read(path, whole[:count])
            assert without_cursors(rest) == without_cursors(whole[count:])

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "orders")
        path.write_bytes(data)
        asyncio.run(check(path))


def test_an_endless_line_is_refused_early_and_not_held():
    parser, found = Parser(Reading()), []
    for _ in range(100):
        parser.buffer.push(b"z" * 50_000)
        found += parser.records()
        assert len(parser.buffer.data) < 3 * LINE_LIMIT
    assert [record.content for record in found] == ["the line is longer than the limit of 64 KiB"]
