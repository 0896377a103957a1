"""Whether the readings depend on how and when they were reached.

Each kind of memory says where the sample really was at each reading. A quick model of one step
weighs some dozens of them against none. The full model is then fitted under the likeliest, and the
others add their doubt to it.

    visits     the readings in the order taken, for each rig
    effects    the kinds and sizes of memory, and where each puts the sample
    curves     the quick model: one step for each effect, fitted to all of them at once
    scales     the levels and the noise that all effects share
    weighing   the evidence for each effect, looking closer where it is strong
    recall     what that means for one step
    branches   which readings were reached from one side
    advice     the same in words
"""
