"""From readings to steps, each with an interval and a confidence, and to warnings.

docs/model.md states the model, and `priors` holds its every prior and threshold.

    sites      the readings by position, less gross errors (`binning` where they are many)
    outline    candidates for steps, from straight sides alone
    steps      a stretch for each candidate, and the dropping of those that are none
    fitting    one stretch's `posterior`: the `evidence` of `cells` under `terms` and `noise`
    belief     that posterior's position, widened by what the terms leave out
    picture    all of it in the user's units
    memory     whether the readings depend on how and when they were reached
    ramps      what readings taken on the move can be trusted with
    scene      the pictures that allow for that, for results and for the bayes policy
    assessing  the result, with its fitted `response` and its `advice`

A sample that is like its neighbours in a campaign needs less: see `borrowed`.
"""

from stepscout.search.inference.advice import unmeasured_notes
from stepscout.search.inference.assessing import assess

__all__ = ["assess", "unmeasured_notes"]
