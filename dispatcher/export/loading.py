"""What each vehicle loads for each trip."""

from dispatcher.export.rows import SheetRow, Sheets, order_row


def loading_lists(sheets: Sheets) -> Sheets:
    """By vehicle, a row for each order that it loads. Its `sequence` is that of the order's stop.

    The last stop's goods come first, so that the first stop's are nearest to the door.
    """
    return {name: _loading_list(sheet) for name, sheet in sheets.items() if name is not None}


def _loading_list(sheet: list[SheetRow]) -> list[SheetRow]:
    stops = {(row.trip, row.order): row.sequence for row in sheet if row.record}
    listed = []
    for load in sheet:
        rows = [order_row(record, load.status) for record in load.loads]
        for row in rows:
            row.vehicle, row.trip, row.depot = load.vehicle, load.trip, load.depot
            row.sequence, row.service_start = stops.get((load.trip, row.order)), load.service_start
        listed += sorted(rows, key=lambda row: -(row.sequence or len(sheet)))
    return listed
