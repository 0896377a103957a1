"""The commands that keep campaigns in order."""

from typing import Annotated

from typer import Argument

from stepscout.cli import keeping, output
from stepscout.cli.campaign_output import print_state
from stepscout.cli.options import CampaignId, Json, Key, Url, connect, ids_of

_Archived = Annotated[
    str, Argument(metavar="CAMPAIGN", autocompletion=ids_of("campaign", archived=True))
]


def edit(
    campaign_id: CampaignId,
    name: keeping.Name = None,
    description: keeping.Description = None,
    tag: keeping.Tag = None,
    untag: keeping.Untag = None,
    tags: keeping.Tags = None,
    url: Url = None,
    key: Key = None,
    as_json: Json = False,
) -> None:
    """Rename, tag or annotate a campaign."""
    labels = {"name": name, "description": description, "tags": tags}
    with connect(url, key) as client:
        campaign = client.campaign(campaign_id)
        print_state(campaign.edit(**keeping.changes(campaign, labels, tag, untag)), as_json)


def archive(
    campaign_id: CampaignId, url: Url = None, key: Key = None, as_json: Json = False
) -> None:
    """Leave a campaign and its samples out of lists, and pause it if it is unfinished."""
    with connect(url, key) as client:
        print_state(client.campaign(campaign_id).archive(), as_json)


def unarchive(
    campaign_id: _Archived, url: Url = None, key: Key = None, as_json: Json = False
) -> None:
    """Bring a campaign back from the archive."""
    with connect(url, key) as client:
        print_state(client.campaign(campaign_id).unarchive(), as_json)


def delete(
    campaign_id: _Archived,
    confirm: keeping.Confirm = None,
    url: Url = None,
    key: Key = None,
    as_json: Json = False,
) -> None:
    """Delete an archived campaign, with its samples and their readings, for good."""
    with connect(url, key, patient=True) as client:
        campaign = client.campaign(campaign_id)
        if confirm is None and (info := campaign.info()).archived:
            confirm = keeping.confirmation(info.id, f"{info.sample_count:,} samples")
        was = campaign.delete(confirm=confirm or "")
    if as_json:
        output.print_json(was.raw)
    else:
        print(f"Deleted {was.id} and its {was.sample_count:,} samples.")
