"""However its columns are named, a sheet gives the same day or a message naming the column."""

import csv
import random

import pytest

from instances.model import InputError
from tests.feeds.sheets.checking import checked

FLAGS = "--depot 48.2,16.37 --capacity 500"
# By field: its cells, and what people call it. The last names are ones that we do not know.
COLUMNS = {
    "id": ("A1 A2 A3", "order id, order no, reference, job, Auftragsnummer, pedido, tag, docket"),
    "lat": ("48.211 48.185 48.223", "lat, latitude, drop lat, Breitengrad, latitud, north"),
    "lon": ("16.351 16.402 16.389", "lon, lng, customer longitude, Längengrad, longitud, east"),
    "demand": (
        "12 7.5 30",
        "demand, weight, package weight (kg), qty, Gewicht, peso kg, poids, load, amount, heft",
    ),
    "service": (
        "5 10 15",
        "service, time at stop, service time (min), duration, Standzeit, durée, time, linger",
    ),
    "opens": (
        "09:00 10:30 13:00",
        "opens, from, time window start, earliest time, von, hora inicio, début, dalle, after",
    ),
    "due": (
        "11:00 12:30 17:00",
        "due, to, time window end, latest arrival, bis, hora fin, heure limite, alle, deliver by",
    ),
    "kind": ("delivery pickup delivery", "kind, type, stop type, Art, tipo, action, errand"),
    "priority": ("high low normal", "priority, urgency, Priorität, prioridad, precedence"),
}
KEYS = {"id": "order"}  # in the event log
STYLES = (
    str,
    str.upper,
    str.title,
    lambda name: name.replace(" ", "_"),
    lambda name: name.title().replace(" ", ""),
    lambda name: name.upper().replace(" ", ""),
    lambda name: f" {name.replace(' ', '-')} ",
    lambda name: f"{name}*",
)


def read(path, columns):
    with path.open("w", newline="", encoding="utf-8") as file:
        cells = [[header, *COLUMNS[field][0].split()] for field, header in columns.items()]
        csv.writer(file).writerows(zip(*cells, strict=True))
    return checked(path, FLAGS)


@pytest.mark.parametrize("seed", range(4))
def test_renamed_and_shuffled_columns_give_the_same_day_or_are_named(seed, tmp_path):
    luck, path = random.Random(seed), tmp_path / "day.csv"
    day, same = read(path, {field: field for field in COLUMNS}), 0
    assert (len(day.orders), day.said) == (3, "")
    for _ in range(75):
        fields = luck.sample(list(COLUMNS), len(COLUMNS))
        columns = {f: luck.choice(STYLES)(luck.choice(COLUMNS[f][1].split(", "))) for f in fields}
        try:
            found = read(path, columns)
        except InputError as error:
            assert all(repr(columns[axis].strip()) in str(error) for axis in ("lat", "lon"))
            continue
        wrong = [f for f in fields if found.each(KEYS.get(f, f)) != day.each(KEYS.get(f, f))]
        same += not wrong
        for field in wrong:
            weighty = field in ("lat", "lon", "demand", "opens", "due")
            told = "\n".join(found.loud) if weighty else found.said
            assert repr(columns[field].strip()) in told, (field, columns, found.said)
    assert same > 10
