"""Options that several commands share."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

from stepscout.cli.output import CommandError
from stepscout_client import Client, StepscoutError

_MOST_COMPLETIONS = 50


def ids_of(kind: str, **filters: Any) -> Callable[[Context, str], list[str]]:
    """For the shell's completion, which must be quick and silent whatever the server does."""

    def complete(ctx: Context, incomplete: str) -> list[str]:
        wanted = {"search": incomplete, "limit": _MOST_COMPLETIONS, **filters}
        with (
            suppress(StepscoutError),
            Client(ctx.params.get("url"), ctx.params.get("key"), timeout=2, retry_for=0) as client,
        ):
            page = client.request("GET", f"/v1/{kind}s", params=wanted)
            return [each["id"] for each in page["items"]]
        return []

    return complete


SessionId = Annotated[
    str, Argument(metavar="SESSION", help="The session's id.", autocompletion=ids_of("session"))
]
CampaignId = Annotated[
    str, Argument(metavar="CAMPAIGN", help="The campaign's id.", autocompletion=ids_of("campaign"))
]
Reason = Annotated[str | None, Option(help="Why, for whoever looks later.")]
Timeout = Annotated[
    float | None,
    Option(min=0, metavar="SECONDS", help="Give up after this long.", show_default="never"),
]
Url = Annotated[
    str | None,
    Option(envvar="STEPSCOUT_URL", help="The server.", show_default="http://127.0.0.1:8000"),
]
Key = Annotated[str | None, Option(envvar="STEPSCOUT_KEY", help="Your key, if keys are on.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Plot = Annotated[
    Path | None,
    Option(metavar="FILE", dir_okay=False, help="Also save a figure: .png, .svg or .pdf."),
]
Db = Annotated[
    str | None,
    Option(
        envvar="STEPSCOUT_DB",
        metavar="PATH_OR_URL",
        help="A SQLite file, or postgresql://user@host/database.",
        show_default="a file in your data folder",
    ),
]


def connect(url: str | None, key: str | None, *, patient: bool = False) -> Client:
    """A client for a person at a prompt, who would rather hear at once that the server is away.

    One that is `patient` waits for a reply that comes only when much has been stored.
    """
    return Client(url, key, timeout=3600 if patient else 30, retry_for=1)


def check_plot(plot: Path | None) -> None:
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise CommandError(f"--plot must end in .png, .svg or .pdf, unlike {plot.name}.")
    if plot and not plot.parent.is_dir():
        raise CommandError(f"There is no folder {plot.parent} for the figure.")
