"""A day resumes with the reading with which it began."""

from tests.dispatcher.days import of, read
from tests.dispatcher.runtime.live_day import new_day, resumed_day, running
from tests.feeds.sources.reading import append

SHEET = "id,x,y,Weight,Time window,type,Status\nA,30,40,7,9-11,start,cancelled\n"
# What the first release wrote of that sheet.
FIRST_RELEASE = (
    '{"type":"start","t":0.0,"version":1,"depot":{"x":0.0,"y":0.0},"capacity":50.0,"speed":1.0,'
    '"metric":"euclidean","policy":"orders:100","solver":"insertion","depart":"now",'
    '"rules":"workday","unavailable":0.0,"seed":0,"stability":0.0,"service":0.0,'
    '"epoch":"2026-12-21T16:54:58+00:00","live":{"feeds":["o.csv"],"pace":1e-6,"think":1.0}}\n'
    '{"type":"order","t":0.0,"from":{"source":"o.csv","line":2,'
    '"cursor":"1:214094.6b2959e2:45:dab49308::2c-ixy2k1"},"order":"A","x":30.0,"y":40.0,'
    '"demand":1.0,"service":0.0,"digest":"32498df7bccae89b"}\n'
)


async def play(day):
    async with running(day) as run:
        await run.has_read()


async def test_a_journal_of_the_first_release_keeps_the_old_reading(quick, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (log := tmp_path / "day.log").write_text(FIRST_RELEASE)
    (tmp_path / "o.csv").write_text(f"{SHEET}B,3,4,9,10-12,delivery,cancelled\n")
    await play(resumed_day(log))
    first, second = of(read(log), "order")
    assert (first["order"], second["order"], second["demand"]) == ("A", "B", 1)
    assert not second.keys() & {"opens", "due", "kind", "details"}
    assert of(read(log), "reject") == of(read(log), "change") == []


async def test_what_the_first_rows_settled_holds_for_rows_after_a_resume(quick, tmp_path):
    log, sheet = tmp_path / "day.log", tmp_path / "o.csv"
    sheet.write_text("id,x,y,Gewicht,opens,due\nA,3,4,2 kg,0900,1100\n")
    await play(new_day(log, sheet))
    append(sheet, "B,3,4,500 g,1300,1500\n")  # by themselves these would be ticks and grams
    await play(resumed_day(log))
    _, later = of(read(log), "order")
    assert (later["demand"], round(later["due"] - later["opens"])) == (0.5, 120)
