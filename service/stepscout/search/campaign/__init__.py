"""Many samples, and the edge that runs through them. docs/campaigns.md states the method.

layout     the parameter, and the values that it can take
finding    one sample's answer, with what its own readings have `shown`
trend      a quantity against the parameter, with its smoothness learnt
lending    from the findings of neighbours to a loan
conductor  which sample a rig measures next, among those on a `shelf`, and for how long
edge       the step's position against the parameter, with its band and its `advice`
in_memory  all of it with no server
"""
