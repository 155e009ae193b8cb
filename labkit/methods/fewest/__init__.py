"""The method `fewest`, which moves elements as well as weighting them.

design     the public steps, one array at a time, and the search as a method
problem    the mask as sampled bounds on the array factor, and the limits as plain numbers
terms      every bounded quantity of an array, with its derivatives
fitting    least squares on the excess, for many arrays at once
starts     where those fits begin
race       a batch of starts, fitted and thinned out: the piece of work that an executor runs
planner    which race to run next, from the pools of good arrays
polishing  from a good fit to an array that passes the dense measure
search     the descent from one count to the next
"""

from labkit.methods.fewest.design import (
    drop,
    excess,
    fit,
    polish,
    random_start,
    supergain,
    synthesize,
)

__all__ = ["drop", "excess", "fit", "polish", "random_start", "supergain", "synthesize"]
