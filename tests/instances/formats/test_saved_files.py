"""What holds for every format, however a file was saved or damaged."""

import re

import pytest
from hypothesis import given, strategies as st

from instances.formats.lines import MAX_LINES
from instances.lookup import is_instance_file, load_instance
from instances.model import InputError
from tests.instances.days import ALL, KILBY, MATRIX, SOLOMON, WINDOWS, refusal

each_format = pytest.mark.parametrize("original", ALL, ids=lambda path: path.name)


def cells(separator, cell="{}", end=""):
    def save(text):
        rows = (map(cell.format, line.split()) for line in text.splitlines())
        return "".join(separator.join(row) + end + "\n" for row in rows)

    return save


SAVED = {
    "mark and CR LF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252 and a title": lambda text: f"Tournée du lundi\n\n{text}".encode("cp1252"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "Ctrl+Z": lambda text: text + "\x1a",
    "empty lines and comments": lambda text: text.replace("\n", " \n\n# checked\n"),
    "lower case": str.lower,
    "typeset": lambda text: text.replace(" ", "\xa0").replace("-", "\u2212"),
    "decimal commas": lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", text),
    "tabs": cells("\t", end="\t\t"),
    "commas": cells(",", end=",,"),
    "commas and spaces": cells(", "),
    "semicolons and quotes": cells(";", cell='"{}"', end=";"),
}


@each_format
@pytest.mark.parametrize("way", SAVED)
def test_a_file_gives_the_same_day_however_it_was_saved(tmp_path, original, way):
    saved = SAVED[way](original.read_text())
    path = tmp_path / f"{original.stem}.csv"
    path.write_bytes(saved if isinstance(saved, bytes) else saved.encode())
    assert is_instance_file(path)
    assert load_instance(path) == load_instance(original)


@each_format
def test_a_file_cut_anywhere_is_refused_with_a_line_or_loses_nothing(tmp_path, original):
    text, whole, path = original.read_text(), load_instance(original), tmp_path / original.name
    for size in range(len(text)):
        path.write_text(text[:size])
        try:
            day = load_instance(path)
        except InputError as error:
            assert re.match(r":\d+: ", str(error).removeprefix(str(path)))
            continue
        if original == SOLOMON and len(day.orders) < 3:
            # It states no count, so a cut between rows leaves a valid, shorter day.
            assert day.orders == whole.orders[: len(day.orders)]
        else:
            assert day == whole


@pytest.mark.parametrize(
    ("original", "section"),
    [
        *(
            (KILBY, name)
            for name in re.findall(r"\w+_SECTION|DEPOTS$", KILBY.read_text(), re.M)[1:]
        ),
        *((WINDOWS, f"{name}_SECTION") for name in ("NODE_COORD", "DEMAND", "TIME_WINDOW")),
        *((MATRIX, f"{name}_SECTION") for name in ("EDGE_WEIGHT", "DEPOT")),
    ],
)
def test_a_missing_section_is_named(tmp_path, original, section):
    text = re.sub(rf"^{section}\n([^A-Z].*\n)*", "", original.read_text(), flags=re.M)
    (path := tmp_path / original.name).write_text(text)
    assert refusal(path) == f"{len(text.splitlines())}: the file ends without a {section}"


@each_format
@given(data=st.data())
def test_any_damage_gives_a_sound_day_or_a_refusal(tmp_path_factory, original, data):
    pieces = re.split(r"(\s+)", original.read_text())
    junk = st.sampled_from(["", "\n", "-1", "0", "0.5", "99", "nan", "1e99", ":", "x", "EOF", "²"])
    for _ in range(data.draw(st.integers(1, 2))):
        pieces[data.draw(st.integers(0, len(pieces) - 1))] = data.draw(junk)
    path = tmp_path_factory.getbasetemp() / original.name
    path.write_text("".join(pieces), encoding="utf-8")
    try:
        day = load_instance(path)
    except InputError as error:
        assert re.match(r":\d+: ", str(error).removeprefix(str(path)))
    else:
        assert len({order.id for order in day.orders}) == 3
        most = day.capacity or max(vehicle.capacity for vehicle in day.vehicles)
        assert all(0 <= o.demand <= most and o.time >= 0 for o in day.orders)


def test_a_file_of_too_many_lines_is_refused(tmp_path):
    (path := tmp_path / "long.vrp").write_text("VRPTEST 1.0\n" + "1\n" * MAX_LINES)
    assert "limit of 3,000,000 lines" in refusal(path)
