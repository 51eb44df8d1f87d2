"""The fields that a feed can state: the kind of value in each, and its usual column names."""

from typing import Literal, NamedTuple


class Field(NamedTuple):
    holds: Literal["text", "coordinate", "amount", "duration", "time", "date"]
    letter: str  # its mark in a cursor. Journals keep cursors, so a letter never changes
    names: str = ""


FIELDS = {
    "id": Field(
        "text",
        "i",
        "order_id order order_no order_nr order_number order_ref reference ref job_id stop_id",
    ),
    "x": Field("coordinate", "x", "x_coord x_coordinate coord_x pos_x"),
    "y": Field("coordinate", "y", "y_coord y_coordinate coord_y pos_y"),
    "lat": Field("coordinate", "a", "latitude"),
    "lon": Field("coordinate", "o", "lng long longitude"),
    "demand": Field("amount", "q", "qty quantity load parcels pieces units"),
    "time": Field(
        "time",
        "t",
        "placed placed_at order_time ordered_at accept_time accepted accepted_at created "
        "created_at timestamp datetime release release_time",
    ),
    "date": Field("date", "D", "order_date"),
    "service": Field("duration", "s", "service_time service_min service_minutes service_duration"),
    "opens": Field(
        "time", "b", "earliest ready ready_time not_before window_start time_window_start tw_start"
    ),
    "due": Field(
        "time",
        "d",
        "latest deadline due_time due_date due_by due_at window_end time_window_end tw_end",
    ),
    "type": Field("text", "k"),
    "vehicle": Field("text", "v", "vehicle_id"),
}
# Fields of other messages than orders, with their letters. A table needs a `type` column for them.
OTHER_FIELDS = {
    "name": "n",
    "value": "u",
    "depot": "H",
    "capacity": "C",
    "vehicles": "V",
    "speed": "S",
    "closes": "E",
    "length": "L",
    "pace": "P",
}
