"""A driver's link as a QR code for the phone's camera, and the way to withdraw it."""

from collections.abc import Iterable
from itertools import zip_longest
from typing import ClassVar

import segno
from rich.style import Style
from rich.text import Text
from textual.binding import Binding, BindingType
from textual.containers import Container, Vertical
from textual.content import Content
from textual.widget import Widget
from textual.widgets import Label, Static

from dispatcher.console.dialogs.base import Confirmation, Dialog
from dispatcher.console.drawing.colours import ColourScheme
from dispatcher.console.model.text import name, safe
from dispatcher.web.links import DriverLinks

MARGINS = (4, 3, 2)  # light modules around the code: as the standard asks, and what cameras accept
BESIDE = 26  # columns that the words need to stand beside the code
FRAME = 2  # rows or columns that the box takes
_SHADES = {True: "#000000", False: "#ffffff"}  # by whether a module is dark


def qr_code(link: str, margin: int, scheme: ColourScheme) -> list[Text]:
    """Dark on light in any theme. A cell is twice as high as wide, so it holds two modules, or in
    ASCII half of one."""
    rows = [list(map(bool, row)) for row in segno.make_qr(link, "l").matrix_iter(border=margin)]
    if scheme.ascii:
        cells = [[(dark, dark) for dark in row for _ in range(2)] for row in rows]
    else:
        pairs = zip_longest(rows[::2], rows[1::2], fillvalue=[False] * len(rows))
        cells = [list(zip(upper, lower, strict=True)) for upper, lower in pairs]
    return [Text.assemble(*(_cell(*cell, scheme) for cell in row)) for row in cells]


def _cell(upper: bool, lower: bool, scheme: ColourScheme) -> tuple[str, Style]:
    """A background fills its cell, where a font's full block may leave seams."""
    sign = " " if upper == lower else "▄"
    if scheme.colour:
        return sign, Style(color=_SHADES[lower], bgcolor=_SHADES[upper])
    return sign, Style(reverse=upper == (scheme.theme == "light"))


class DriverLinkDialog(Dialog[None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("w", "withdraw"), Binding("c", "copy")]
    keys = "c copy the link, w withdraw it, esc close"

    def __init__(self, links: DriverLinks, vehicle: str, scheme: ColourScheme) -> None:
        super().__init__(f"The page for the driver of {name(vehicle)}")
        self._links, self._vehicle, self._scheme = links, vehicle, scheme
        self._heard = Label(id="heard")

    def content(self) -> Iterable[Widget]:
        words = Vertical(Label(id="link"), self._heard, Label(id="cautions"), id="words")
        yield Container(Static(id="code"), words, id="halves")

    def on_mount(self) -> None:
        self._show()
        self.set_interval(1, self._show_heard)

    def on_resize(self) -> None:
        self._show()

    def action_copy(self) -> None:
        self.app.copy_to_clipboard(self._links.link(self._vehicle))
        self.notify("The link is copied, if the terminal allows that.")

    async def action_withdraw(self) -> None:
        outcome = "The old link stops working at once. The driver must scan the new one."
        await self.app.push_screen(Confirmation("Withdraw this link?", outcome), self._withdraw)

    def _withdraw(self, yes: bool | None) -> None:
        try:
            if yes:
                self._links.withdraw(self._vehicle)
                self.notify("The old link is withdrawn.")
        except OSError as error:
            self.notify(safe(str(error)), title="Not withdrawn", severity="error", markup=False)
        self._show()

    def _show(self) -> None:
        link, (width, height) = self._links.link(self._vehicle), self.app.size
        cautions = [safe(caution) for caution in self._links.cautions]
        for margin in MARGINS:
            code = qr_code(link, margin, self._scheme)
            columns, rows = len(code[0]) + 2 * FRAME, len(code) + FRAME
            if columns <= width and rows <= height:
                break
        else:
            code = []
            cautions.insert(0, f"The QR code needs a terminal of {columns} by {rows}.")
        self.set_class(bool(code) and columns + BESIDE <= width, "beside")
        self.query_one("#code").display = bool(code)
        self.query_one("#code", Static).update(Text("\n", no_wrap=True).join(code))
        self.query_one("#link", Label).update(Content(safe(link)))
        self.query_one("#cautions", Label).update(Content("\n".join(cautions)))
        self._show_heard()

    def _show_heard(self) -> None:
        silent = self._links.silent_for(self._vehicle)
        heard = "Its page has not been opened yet."
        if silent is not None:
            ago = f"{silent:.0f} s" if silent < 90 else f"{silent / 60:.0f} min"
            heard = f"Its page was last heard from {ago} ago."
        self._heard.update(Content(heard))
