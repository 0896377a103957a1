"""A campaign's result, printed."""

from stepscout.cli import output
from stepscout.search import sentences
from stepscout.search.campaign import sentences as campaign_sentences
from stepscout_client import CampaignInfo, CampaignResult, SampleResult


def print_campaign(info: CampaignInfo, result: CampaignResult, *, as_json: bool = False) -> None:
    if as_json:
        return output.print_json(result.raw)
    out = output.console()
    out.print(result.summary, style="bold")
    if rows := [_row(each, info) for each in result.samples]:
        output.print_columns(rows)
    out.print(
        f"{info.algorithm} has used {sentences.spending(info.raw)} readings. The campaign is "
        f"{sentences.state(info.raw)}."
    )
    output.print_labels(info)
    if info.pause_reason and not info.archived:
        out.print(f"Paused: {info.pause_reason}", style="yellow")
    for warning in result.warnings:
        out.print(f"Warning ({warning.code}): {warning.message}", style="yellow")
    return output.print_notes(result.notes)


def _row(sample: SampleResult, info: CampaignInfo) -> dict[str, str]:
    estimate, interval, confidence = campaign_sentences.cells(sample.raw, info.raw)
    return {
        "Sample": "" if info.across else sample.name,
        info.raw["parameter_label"] or "Parameter": campaign_sentences.parameter(
            sample.parameter, info.raw
        ),
        "Step at": estimate,
        "95% interval": interval,
        "Confidence": confidence,
        "Readings": str(sample.readings_used),
        "Remark": campaign_sentences.remark(sample.raw, info.raw),
    }


def print_state(info: CampaignInfo, as_json: bool) -> None:
    if as_json:
        return output.print_json(info.raw)
    budget = f" and a budget of {info.budget:,} readings" if info.budget else ""
    status = sentences.state(info.raw)
    return print(f"{info.id} has {info.sample_count:,} samples{budget}, and is {status}.")
