"""Where the panes go. The smaller the terminal, the more of them share a place as tabs."""

from textual.geometry import Region

MOST_FRAMES = 7

Place = tuple[Region, tuple[str, ...]]


def arrange(area: Region, titles: tuple[str, ...]) -> list[Place]:
    """A place for each of the `titles`. Those that share one are in order of preference."""
    width, height = area.size
    if width < 76 or height < 14:
        return [(area, titles)]
    if width < 110 or height < 28:
        left, right = area.split_vertical(min(width - 46, max(width // 2 - 6, 2 * height)))
        upper, lower = right.split_horizontal(height * 11 // 20)
        return [
            (left, ("Map",)),
            (upper, ("Vehicles", "Orders", "What if")),
            (lower, ("Events", "Detail", "Charts", "Timeline")),
        ]
    top, bottom = area.split_horizontal(height - max(11, height // 4))
    if width < 180:
        cut = width - max(60, width * 9 // 20)
        (chart, right), (past, events) = top.split_vertical(cut), bottom.split_vertical(cut)
        vehicles, orders = right.split_horizontal(top.height // 2)
        return [
            (chart, ("Map",)),
            (vehicles, ("Vehicles",)),
            (orders, ("Orders",)),
            (events, ("Events", "Detail")),
            (past, ("Charts", "Timeline", "What if")),
        ]
    cut = width - max(112, width * 11 // 20)
    (chart, right), (charts, timeline) = top.split_vertical(cut), bottom.split_vertical(cut)
    vehicles, detail, orders, events = right.split(right.width * 14 // 25, top.height * 9 // 20)
    return [
        (chart, ("Map",)),
        (vehicles, ("Vehicles",)),
        (orders, ("Orders",)),
        (events, ("Events",)),
        (detail, ("Detail",)),
        (charts, ("Charts",)),
        (timeline, ("Timeline", "What if")),
    ]
