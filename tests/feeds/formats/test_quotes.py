"""A quote that is left open costs at most its own row, and that is reported."""

import pytest

from feeds.formats.last_row import LONG_QUIET, QUIET
from feeds.formats.parser import Parser
from feeds.messages import BadLine
from feeds.reading import Reading
from feeds.recording import load_recording
from tests.feeds.sources.reading import drain, ids

HEADER = "id,x,y,note\n"


@pytest.fixture(params=["replay", "live"])
def read(request, tmp_path):
    async def messages(rows):
        (path := tmp_path / "day.csv").write_bytes((HEADER + rows).encode())
        live = request.param == "live"
        return await drain(path) if live else load_recording(path).messages

    return messages


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("third", ['TV 40"', "TV", '"TV, large"'])
async def test_rows_inside_a_stray_quote_are_read_as_rows(read, third, line_end):
    rows = f'1,1,1,"fragile\n2,2,2,\n3,3,3,{third}\n4,4,4,\n'.replace("\n", line_end)
    messages = sorted(await read(rows), key=lambda message: message.origin.line)
    assert ids(messages) == ["bad", "2", "3", "4"]
    (bad,) = (message for message in messages if isinstance(message, BadLine))
    assert (bad.origin.line, bad.reason) == (2, "a quote is opened and not closed in this row")


async def test_a_quote_that_closes_on_the_next_row_does_not_swallow_it(read):
    assert sorted(ids(await read('1,1,1,"fragile\n2,2,2,TV 40"\n3,3,3,\n'))) == ["2", "3", "bad"]


async def test_a_note_of_several_lines_is_still_one_cell(read):
    first, second = await read('1,1,1,"ring twice,\nflat 3, floor 2\nthanks"\n2,2,2,\n')
    assert (first.details["note"], second.id) == ("ring twice,\nflat 3, floor 2\nthanks", "2")


@pytest.mark.parametrize(
    ("rows", "quiet"), [('1,1,1,"open\n2,2,2,\n', 0), ('1,1,1,"open\n', QUIET)]
)
def test_an_open_quote_does_not_stall_a_followed_file(rows, quiet):
    parser = Parser(Reading())
    parser.buffer.push((HEADER + rows).encode())
    assert quiet < LONG_QUIET
    assert [record.line for record in parser.records(quiet)] == [2, 3][: rows.count("\n")]
