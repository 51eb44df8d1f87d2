"""Files as people save them give the same day as a clean one, in a replay and live."""

import json
import re

import pytest
from msgspec.structs import replace

from feeds.messages import BadLine, Cancel, Remark, Withdraw
from feeds.reading import Reading
from feeds.recording import load_recording
from feeds.sources.live import open_feed
from instances.model import InputError, Place
from tests.feeds.sources.reading import bare, drain, ids

CLEAN = "id,x,y,demand,time\n007,1.5,-2,3,0\nZoë €,4,5.25,1,10\n"
ROWS = CLEAN.split("\n", 1)[1]
OBJECTS = [
    {"id": "007", "x": 1.5, "y": -2, "demand": 3, "time": 0},
    {"id": "Zoë €", "x": 4, "y": 5.25, "time": 10, "notes": [{"a": "}"}]},
]
LINES = "".join(json.dumps(order, ensure_ascii=False) + "\n" for order in OBJECTS)
ENCODINGS = ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
FORMS = {
    **{f"csv in {name}": CLEAN.encode(name) for name in ENCODINGS},
    **{f"json in {name}": LINES.encode(name) for name in ENCODINGS},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "ctrl-z": CLEAN + "\x1a",
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("1.5", '"1,5"'),
    "tabs": CLEAN.replace(",", "\t"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles": 'Orders for Monday,,,,\n\n,,,,\n"Exported\nby Ann",2025\n[draft]\n'
    + CLEAN
    + ",,,,\n",
    "comments": CLEAN.replace("\nZ", "\n# afternoon\nZ"),
    "line breaks": 'id,"the\nnote",x,y,qty,time\n'
    '007,"a\r\n""b"",\n",1.5,-2,3,0\nZoë €,5" box,4,5.25,,10',
    "usual names": " Order ID , X ,Y,Quantity (kg),PLACED_AT\n" + ROWS,
    "extra columns": "type,name,name,id,x,y,demand,qty,time,\n"
    "parcel,a,b,007,1.5,-2,3,9,0,\nletter,,,Zoë €,4,5.25,1,9,10,\n",
    "id kept as text": CLEAN.replace("007", '="007"'),
    "two files joined": CLEAN.replace("\nZ", "\n\ufeffid,x,y,demand,time\nZ"),
    "json array": json.dumps(OBJECTS),
    "pretty array": json.dumps(OBJECTS, indent=2),
    "pretty objects": "\n".join(json.dumps(order, indent=2) for order in OBJECTS),
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "orders.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture(params=["replay", "live"])
def read(request, saved):
    async def messages(content, **options):
        path, reading = saved(content), Reading(**options)
        if request.param == "live":
            read = await drain(path, reading)
        else:
            read = load_recording(path, reading).messages
        return sorted((m for m in read if not isinstance(m, Remark)), key=lambda m: m.origin.line)

    return messages


async def test_the_clean_file(read):
    orders = await read(CLEAN)
    assert [(o.id, o.place, o.demand, o.time, o.origin.line) for o in orders] == [
        ("007", Place(1.5, -2), 3, 0, 2),
        ("Zoë €", Place(4, 5.25), 1, 10, 3),
    ]
    assert orders[0].text == "007,1.5,-2,3,0"
    assert orders[0].origin.source.endswith("orders.csv")


@pytest.mark.parametrize("form", FORMS)
async def test_every_form_gives_the_clean_day(read, form):
    orders = [replace(o, details={}, demand=o.demand or 1) for o in await read(FORMS[form])]
    assert bare(orders) == bare(await read(CLEAN))


async def test_lines_are_counted_through_quoted_breaks(read):
    assert [order.origin.line for order in await read(FORMS["line breaks"])] == [3, 6]


async def test_other_code_pages_are_named(read):
    assert ids(await read("id,x,y\nŘež,1,2".encode("cp1250"), encoding="cp1250")) == ["Řež"]


async def test_columns_can_be_mapped(read):
    columns = {"lat": "Breite", "lon": "Länge", "demand": "kg", "id": ""}
    (order,) = await read("id;BREITE;Länge;kg;demand;x;y\nA;48,137;11,575;7;1;0;0", columns=columns)
    assert (order.id, order.place, order.demand) == (None, Place(11.575, 48.137, True), 7)


async def test_a_table_may_hold_other_messages(read):
    text = (
        'type,id,x,y,vehicle\n,A,1,2,\ncancel,A,,,\nunavailable,,,,v1\n{"type":"cancel","id":"B"}'
    )
    kinds = [type(message) for message in await read(text)]
    assert kinds[1:] == [Cancel, Withdraw, Cancel]


@pytest.mark.parametrize(
    ("cell", "separator", "decimal", "value"),
    [
        ("1,234", ";", None, 1.234),
        ("1.234", ",", None, 1.234),
        ("1.234,5", ";", None, 1234.5),
        ('"1,234.5"', ",", None, 1234.5),
        ("1\u00a0234", ";", None, 1234),
        ("1.234", ";", "comma", 1234),
        ("1.234", ";", "point", 1.234),
        ('"1,234"', ",", "point", 1234),
    ],
)
async def test_decimal_marks(read, cell, separator, decimal, value):
    text = "x,y,demand\n1,2,".replace(",", separator) + cell
    (order,) = await read(text, decimal=decimal)
    assert order.demand == value


@pytest.mark.parametrize("text", ['x,y\n1,"1,234"', "x;y\n1,5;1.234", "x;y;qty\n1;1;1.234"])
async def test_a_number_with_two_readings_is_asked_about(saved, text):
    with pytest.raises(InputError, match=r"orders.csv:2: .*1.234 or 1234.*--decimal"):
        load_recording(saved(text))
    (bad,) = await drain(saved(text))
    assert "--decimal" in bad.reason


@pytest.mark.parametrize(
    ("head", "line", "cause"),
    [
        ("id,x,y", "B,1,5,2,5", "5 cells under a header of 3"),
        ("id,x,y", 'B,"1,2', "quote is opened"),
        ("id,x,y", "B,one,2", "x 'one' is not a number"),
        ("id,x,y", "B,1", "y is missing"),
        ("id,x,y", "Total,3,4", "row of totals"),
        ("id,x,y", "B,1," + "2" * 200_000, "limit of 64 KiB"),
        ("", '{"id":"B","x":1', "not valid JSON"),
        ("", '{"id":"B","x":NaN,"y":1}', "x is NaN"),
        ("", '{"id":"B","x":1e999,"y":1}', "x is infinite"),
        ("", '{"id":"B","x":1,"x":2,"y":1}', "'x' occurs twice"),
        ("", '{"id":"\\ud800","x":1,"y":1}', "surrogate"),
        ("", '{"x":1,"y":' + "1" * 5000 + "}", "thousands of digits"),
        ("", '{"x":' + "[" * 20_000 + "]" * 20_000 + "}", "nested deeper"),
        ("", "[" * 20_000, "nested deeper"),
        ("", '{"id":"' + "B" * 200_000 + '"}', "limit of 64 KiB"),
        ("", "[1, 2]", "not a JSON object"),
        ("", "{", "not valid JSON"),
        ("", '{"orders":[{"x":1,"y":2}]}', "under 'orders'"),
    ],
    ids=lambda value: value[:24],
)
async def test_a_bad_line_is_named_and_reading_goes_on(read, head, line, cause):
    good = '"{}",1,2' if head else '{{"id":"{}","x":1,"y":2}}'
    messages = await read("\n".join([head, good.format("A"), line, good.format("C")]))
    assert ids(messages) == ["A", "bad", "C"]
    assert [message.origin.line for message in messages] == [2, 3, 4]
    assert cause in messages[1].reason
    assert messages[1].text[:20] == line[:20]
    assert len(messages[1].text.encode()) < 400


async def test_junk_before_the_first_object_is_a_bad_line(read):
    assert ids(await read('starting up\n{"id":"A","x":1,"y":2}')) == ["bad", "A"]


async def test_an_array_on_one_line_has_no_length_limit(read):
    orders = [{"id": str(n), "x": n, "y": 1, "note": "-" * 100} for n in range(1000)]
    orders[5]["note"] *= 1000
    expected = ["bad" if n == 5 else str(n) for n in range(1000)]
    assert ids(await read(json.dumps(orders))) == expected


async def test_a_damaged_array_keeps_its_other_orders(read):
    messages = await read('[{"id":"A","x":1,"y":2}, 7, {"id":"B","x":1,\n{"id":"C","x":1,"y":2},')
    assert ids(messages) == ["A", "bad", "bad", "C", "bad"]
    assert isinstance(messages[-1], BadLine) and "cut short" in messages[-1].reason


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("name,street\nAnn,1 High St\n", {}, "no header names a place.*'name', 'street'"),
        ("1,2,3\n" * 500, {}, "no header names a place"),
        ("x,y,qty,quantity\n1,2,3,4", {}, "both 'qty' and 'quantity'.*--column demand="),
        ("x,y,lat,lon\n1,2,3,4", {}, "both x, y and lat, lon"),
        ("x,y\n1,2", {"columns": {"demand": "kg"}}, "demand=kg names none of 'x', 'y'"),
        ('{"type":"start","t":0,"version":1}\n', {}, "dispatcher review"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, "Excel"),
        (b"PK\x03\x04 and no more", {}, "xlsx"),
    ],
    ids=lambda value: str(value)[:24],
)
async def test_an_unusable_file_is_refused_with_its_cause(saved, content, options, cause):
    path = saved(content)
    with pytest.raises(InputError, match=f"orders.csv: .*{cause}"):
        load_recording(path, Reading(**options))
    feed = open_feed(str(path), Reading(**options), follow=False)
    assert [batch async for batch in feed.batches()] == []
    assert feed.status == "failed"
    assert re.search(cause, feed.detail)
