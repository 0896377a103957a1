"""Every prior and threshold of the model, each with its reason.

Numbers elsewhere in this package set how finely something is computed, where an iteration starts,
or how far a robust summary reaches. Lengths are shares of the range.
"""

import numpy as np

# The sides

SIDES = np.array([0.8, 0.1, 0.1])
"""The chances of level, straight and curved sides. Most people subtract a baseline or choose a
short range, and a slope that does show soon outweighs this."""
SHORTEST_SIDE = 0.2
"""A side may change by about as much as the step. Beside a gradual step, one shorter than this
changes in proportion, or it could stand in for the transition itself."""
GENTLE = 0.2
"""A side's bend, and a transition's stretch and skew, are corrections: about this share of the
step. Any freer, and they would trade against its height and position."""

# The step

SIZES = np.array([0.06, 0.25, 1, 4, 20, 100, 500])
SIZE_CHANCES = np.array([0.08, 0.22, 0.3, 0.2, 0.1, 0.06, 0.04])
"""The scale of all terms, in standard deviations of a reading. It centres on 1, where the prior
matters, and reaches to a rig with no noise."""
VISIBLE = 100
"""Readings times the scale squared, below which a step could not show, and counts as none."""
QUIET = 20
LARGEST_SIZE = 0.6
"""A scale above `QUIET` is at most this share of all that the response varies by. Otherwise huge
terms that nearly cancel would be fitted to the last wrinkle of a quiet sweep."""
GRADUAL = 0.4
"""The chance that a transition is wider than half the tolerance."""
USUAL_WIDTHS = 32
"""People choose a tolerance with the width in mind, so half of the gradual steps lie within this
many tolerances. The other half are spread evenly over all scales."""
BROAD = 0.15
"""Someone who looks for a step seldom faces one wider than this."""
NO_STEP_ODDS = 0.01
"""Whoever searches for a step has reason to expect one."""
GUESS_TAILS = 3
WRONG_GUESS = 0.1
"""A guess is Student's t with the heaviest tails that still have a standard deviation, and has this
chance of meaning nothing."""

# How a real response strays from the terms

SHOULDERS = np.array([0.01, 0.03, 0.06, 0.12])
SHOULDER_CHANCES = np.array([0.2, 0.3, 0.4, 0.1])
"""How far the shoulders of a transition stray from the logistic, as a share of the step. A straight
ramp strays by 0.05, and a square law by 0.1."""
FINEST = 0.005
"""No real response follows a formula more closely than this share of its step."""
UNEQUAL_NOISE = 0.16
TERRAIN = 0.12
"""The chances that the two sides differ in noise, and that positions have offsets of their own.
Each is the exception on a rig, and a few readings reveal it."""
HEIGHT_DOUBT = (0.6, 2.0)
"""On uneven sides, the level that a lab would quote depends on the stretch that it averages. It
varies by the first share of the unevenness, and by up to the second where the sides slope too."""
MOST_HEIGHT_DOUBT = 0.08
"""A share of the step. Past it, the unevenness would no longer pass for a side."""
UNFINISHED = 0.05
"""A transition with more than this share still to go at the end of the range has not levelled off,
so its height rests on the shape assumed."""

# Wild readings

STRAY = 12.0
"""Past this many variances, a squared residual costs only its logarithm. Gaussian noise gets there
once in 2,000 readings, which is about as often as a glitch does."""
OUTLIER = 5.0
"""Past this many standard deviations a reading is set aside: once in two million by chance."""
MODEST = 0.2
"""A residual below this share of the step is unevenness and no glitch, however quiet the rest."""
BELIEVED = 4
"""Readings that it takes to believe one position against all the others."""
FEWEST_FOR_A_SPIKE = 6
"""Among fewer positions than this, one that stands apart may be all there is of a side."""
MARGIN = 0.02
"""Readings further outside the range than this may belong to a step that it leaves out."""

# A rig's memory

MEMORY = 0.025
"""The chance of each of lag, hysteresis, drift and a channel that dies. One rig in ten has one."""
EXPECTED_LOOP = 0.6
"""The chance of hysteresis where the user has said which side to come from."""
LAG_BESIDE_A_LOOP = 0.2
"""The chance that a rig with hysteresis lags as well. Both are common on cryostats."""
LAGS = (0.01, 5.0)
"""The part of a move that is still to be made, over the part that has been. Any less does no harm,
and with any more nobody would take the rig for settled."""
SMALLEST_SHIFT = 0.7
LARGEST_SHIFT = 0.7
"""The width of a loop, or the whole of a drift, is from the first number of tolerances to the
second share of the range, evenly over all scales."""
DRIFT_DOUBT = 0.05
"""A drift is seldom quite steady, so its ends are uncertain by this share of it."""
DEAD_LEVELS = np.array([0.3, 0.3, 0.4])
"""The chances that a dead channel reads the level before, the level after, or any other. One of the
two levels is often zero."""
DEAD_NOISES = np.array([1, 10, 100, 1000])
DEAD_NOISE_CHANCES = np.array([0.7, 0.1, 0.1, 0.1])
"""The variance of a dead channel over that of the live one. A floating input is far noisier."""
SHOWN = 0.9
"""Memory is reported, and allowed for in the fit, once it is this probable."""
HARM = 1.25
"""Memory makes an answer wrong if it puts the step this many tolerances away. At exactly one, the
slightest drift would always threaten an answer whose interval just fits the tolerance."""
RULED_OUT = 0.03
"""A memory that would make the answer wrong is ruled out once it is this much less likely to have
given the readings. That is also about the most often that such a rig passes for sound."""

USUAL_RAMP_LAG = 0.04
LONGEST_RAMP_LAG = 0.3
"""How far a sample is behind its rig during a ramp, usually and at worst. A ramp across the range
is seldom made in less than a few of the sample's time constants."""

# Further steps

SEPARATION = 0.04
"""Changes closer together than this are stages of one transition, or the two edges of a burst. A
survey of 50 readings puts two on any level that is longer."""
EXTENT = 0.7
"""A transition is all but over, at 96% of its step, this many widths from its middle."""
MINOR = 0.2
"""A gradual change below this share of the largest step cannot be told from a curved side."""
PLAIN = 3.0
"""A sharp one below that share counts if single readings show it, at this many standard deviations.
Any real baseline has fainter shifts."""
FURTHER_LOG_ODDS = 3.0
"""A step that nobody asked for needs odds of twenty to one."""

# A sample that borrows from its neighbours

SCEPTICISM = 0.25
"""The chance that a lent guess means nothing. Odd samples are rarer than this, but it makes every
sample's own readings close it in from both sides before it is sure."""
LEVEL_CHANGES = np.array([0, 0.25, 1])
LEVEL_CHANGE_CHANCES = np.array([0.75, 0.22, 0.03])
"""How far a sample's levels may differ from those lent, in steps, beyond the doubt that is lent.
With the last it is no longer like its neighbours."""
LENT_SHOULDER = 0.07
"""A real transition strays from the nearest of the lent widths by this share of the step."""
UNEVEN = 0.4
UNEVEN_SIDES = 0.4
"""The chance that sides are uneven, and the share of the step by which they then stray over the
whole range."""
UNLIKE_NOISE = 2.5
"""A sample that is this many times noisier than was lent, or fits that much worse, is not alike."""
