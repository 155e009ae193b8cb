"""The parts of the method `fewest`, which moves elements as well as weighting them.

problem    the mask as sampled bounds on the array factor, and the limits as plain numbers
terms      every bounded quantity of an array, with its derivatives
symmetry   arrays that repeat under rotation, which are far cheaper to search
fit        least squares on the excess, for many arrays at once
starts     where those fits begin
race       a batch of starts, fitted and thinned out: the piece of work that an executor runs
planner    which race to run next, from the pools of good arrays
polish     from a good fit to an array that passes the dense measure
search     the descent from one count to the next
"""
