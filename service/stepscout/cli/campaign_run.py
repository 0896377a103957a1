"""`stepscout campaign run`."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Context, Option

from stepscout.cli import driving, output, table_options
from stepscout.cli.campaign_output import print_campaign
from stepscout.cli.declared import Given, with_flags
from stepscout.cli.driving import instrument, simulated
from stepscout.cli.options import CampaignId, Json, Key, Url, connect
from stepscout.cli.output import CommandError
from stepscout.cli.table_options import TableFlags
from stepscout.readers import TableOptions, read_file
from stepscout_client import CampaignInfo, Reading, ReplayInstrument, SimulatedInstrument
from stepscout_client.campaign import MeasureSample
from stepscout_client.instruments.manual import run_by_hand
from stepscout_client.instruments.visa import VisaInstrument


@with_flags
def run(
    context: Context,
    campaign_id: CampaignId,
    *,
    rig: driving.RigPath = None,
    manual: driving.Manual = False,
    simulate: Annotated[
        float | None,
        instrument(metavar="POSITION", help="A simulated step, here where the parameter is 0."),
    ] = None,
    replay: Annotated[
        Path | None, instrument(metavar="FILE", help="A recorded map: the nearest row answers.")
    ] = None,
    sample: Annotated[str | None, Option(help="The one sample that this rig holds.")] = None,
    trend: Annotated[float, simulated(help="The step moves by this times the parameter.")] = 0,
    bend: Annotated[float, simulated(help="And by this times the parameter squared.")] = 0,
    before: Annotated[float, simulated(help="The level up to the step.")] = 0,
    after: Annotated[float, simulated(help="The level beyond it.")] = 1,
    sigma: Annotated[float, simulated(help="The noise's standard deviation.")] = 0.1,
    width: Annotated[float, simulated(help="The 10-90% width of the transition.")] = 0,
    delay: Annotated[float, simulated(help="Seconds that a reading takes.")] = 0,
    seed: Annotated[int, simulated(min=0, help="For the noise.")] = 0,
    parameter: Annotated[
        str,
        Option(
            metavar="COLUMN",
            help="The column of the parameter.",
            rich_help_panel=table_options.PANEL,
        ),
    ] = "parameter",
    reading: TableFlags,
    worker: driving.Worker = None,
    max_readings: driving.MaxReadings = 1,
    spool: driving.Spool = None,
    url: Url = None,
    key: Key = None,
    as_json: Json = False,
) -> None:
    """Drive a campaign with an instrument. After Ctrl-C or a crash, run it again to carry on."""
    driving.check_choice(context)
    with driving.stoppable(), connect(url, key) as client, ExitStack() as instruments:
        campaign = client.campaign(campaign_id).holding(sample)
        info = campaign.info()
        measure: MeasureSample | None = None
        if rig is not None:
            measure = instruments.enter_context(_rig(rig, info, sample, spool)).at
        elif simulate is not None:
            seed += info.readings_used << 64  # A resumed run must not repeat its noise.
            film = SimulatedInstrument(0, before, after, sigma, seed=seed, width=width, delay=delay)
            measure = _moving(film, lambda at: simulate + trend * at + bend * at**2)
        elif replay is not None:
            measure = _recorded(replay, parameter, reading)
        if measure is None:
            result = run_by_hand(campaign, worker, spool=spool)
        else:
            with output.progress(campaign.id, hidden=as_json) as bar:
                watch = driving.announcing_pauses(bar)
                result = campaign.run(
                    measure, worker, watch, max_readings=max_readings, spool=spool
                )
        # Before parking, which can take long and can fail.
        print_campaign(campaign.info(), result, as_json=as_json)
    if result.status == "cancelled":
        raise CommandError("The campaign was cancelled before it finished.")


def _rig(file: Path, info: CampaignInfo, sample: str | None, spool: Path | None) -> VisaInstrument:
    visa = VisaInstrument(file, spool=spool)
    if not visa.sets_a_parameter and sample is None:
        raise CommandError(
            f"{file} has no [parameter.setter], so this rig cannot go from one sample to another. "
            "Add one, or name the sample that it holds with --sample."
        )
    visa.check(info)
    return visa


def _moving(film: SimulatedInstrument, edge: Callable[[float], float]) -> MeasureSample:
    return lambda parameter, x: film(x - edge(parameter or 0))


def _recorded(file: Path, column: str, reading: Given) -> MeasureSample:
    with table_options.naming_flags():
        table = read_file(file, TableOptions(**reading), by=column)
    groups = {each.group.value for each in table.sweeps if each.group}
    if None in groups:
        raise CommandError(f"The column {column!r} must hold the parameter's values, as numbers.")
    values = np.array(list(groups))
    output.print_notes(table_options.worded([*table.doubts, *table.notes]), stderr=True)

    @cache
    def sweep(value: float) -> ReplayInstrument:
        own = replace(table, sweeps=[s for s in table.sweeps if s.group and s.group.value == value])
        return ReplayInstrument(own.x, own.y)

    def measure(parameter: float | None, position: float) -> Reading:
        if parameter is None:
            raise CommandError("A recorded map needs samples that have a parameter.")
        return sweep(float(values[np.abs(values - parameter).argmin()])).reading(position)

    return measure
