"""The flags that open a live day to drivers and shops."""

import shlex
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from msgspec import Struct

from dispatcher.core.settings.declaration import Group, Setting, settings_of
from instances.model import InputError

if TYPE_CHECKING:
    from dispatcher.web.server import Server


class ListenFlags(Struct, frozen=True, kw_only=True):
    listen: Annotated[
        str | None,
        Setting(
            Group.WEB,
            "Take messages over HTTP and serve the drivers' pages. Default host: 127.0.0.1.",
            "[HOST:]PORT",
        ),
    ] = None
    tls_cert: Annotated[
        Path | None, Setting(Group.WEB, "Serve HTTPS with this certificate.", "FILE")
    ] = None
    tls_key: Annotated[Path | None, Setting(Group.WEB, "The certificate's key.", "FILE")] = None
    public_url: Annotated[
        str | None, Setting(Group.WEB, "The address that phones use, behind a proxy.", "URL")
    ] = None

    @property
    def as_typed(self) -> str:
        """These flags, to repeat in a later command."""
        given = ((s.flag, getattr(self, name)) for name, s in settings_of(ListenFlags).items())
        return " ".join(f"--{flag} {shlex.quote(str(v))}" for flag, v in given if v is not None)

    @contextmanager
    def server(self) -> Iterator["Server | None"]:
        """Enter it before a journal is opened, so that a port in use costs nothing."""
        if self.listen is not None:
            from dispatcher.web.server import Server

            with closing(
                Server(self.listen, self.tls_cert, self.tls_key, self.public_url)
            ) as bound:
                yield bound
        elif self.as_typed:
            raise InputError(f"{self.as_typed.split()[0]} counts only with --listen [HOST:]PORT")
        else:
            yield None
