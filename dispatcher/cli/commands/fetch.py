"""`dispatcher fetch`: get benchmark days that the package cannot ship."""

from typing import Annotated, Literal

import typer

from instances import catalogue


def fetch(
    collection: Annotated[Literal["kilby"], typer.Argument(help="The days to get.")],
    origin: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="URL|FOLDER|ZIP",
            help="Where the files are.",
            show_default="a pinned copy on GitHub",
        ),
    ] = None,
) -> None:
    """Download the Kilby benchmark days, so that names such as c50 work."""
    from instances.fetch import fetch_kilby

    fetched = fetch_kilby(
        catalogue.ADDRESS if origin is None else origin,
        lambda name: typer.echo(f"Got {name}", err=True),
    )
    typer.echo(
        f"{fetched.total} days are in {fetched.folder} ({fetched.new} new), each with the right "
        f"SHA-256.\n{catalogue.CREDIT}\nTry: dispatcher replay c50",
        err=True,
    )
