"""A seeded spread of one-beam line masks, for the tests and the benchmark of the root methods."""

import numpy as np

import labkit as lk

KINDS = ("flat", "cosecant", "pencil", "nulls", "notch", "ramp", "flat", "null fill")


def shaped_spec(seed):
    """A mask of the kind KINDS[seed % 8], with as many elements as a rule of thumb asks for.

    The rule gives each transition 0.8 + (depth in dB)/30 sidelobe widths.
    """
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    spacing = float(random.choice([0.5, 0.5, 0.5, 0.4, 0.45, 0.55]))
    ripple = float(random.choice([0.2, 0.4, 0.6, 1, 2, 3]))
    levels, gaps = -random.uniform(18, 40, 2).round(), random.uniform(6, 14, 2)
    if kind in ("cosecant", "null fill"):
        start = random.uniform(98, 104)
        stop, gaps[0] = start + random.uniform(20, 40), random.uniform(9, 14)
    elif kind == "pencil":
        start = stop = random.uniform(60, 120)
    else:
        start, stop = random.uniform(75, 105) + random.uniform(6, 24) * np.array([-1, 1])
    edges = start - gaps[0], stop + gaps[1]
    regions = [((0, edges[0]), {"upper": levels[0]}), ((edges[1], 180), {"upper": levels[1]})]

    if kind == "cosecant":
        shape = str(random.choice(["csc2", "csc2cos"]))
        regions.append(((start, stop), {"lower": -ripple, "upper": 0, "shape": shape}))
        regions.append(((0, 180), {"upper": float(random.choice([0, 1]))}))
    elif kind == "null fill":
        regions.append(((start + 6, stop), {"lower": -random.uniform(14, 22)}))
        regions.append(((0, 180), {"upper": 0.2}))
    elif kind == "ramp":
        top = np.array([0, -random.uniform(3, 10)])
        regions.append(((start, stop), {"lower": tuple(top - ripple), "upper": tuple(top)}))
    elif kind != "pencil":
        regions += [((start, stop), {"lower": -ripple}), ((0, 180), {"upper": 0})]
    if kind == "nulls":
        nulls = random.uniform(15, edges[0] - 4, random.integers(1, 4))
        regions += [((theta, theta), {"upper": -80}) for theta in nulls]
    if kind == "notch":
        theta = random.uniform(10, edges[0] - 14)
        regions.append(((theta, theta + 6), {"upper": levels[0] - random.uniform(10, 20)}))

    widths = np.abs(np.cos(np.radians(edges)) - np.cos(np.radians([start, stop])))
    elements = int(np.ceil(np.max((0.8 - levels / 30) / (spacing * widths))))
    if random.random() < 0.5:  # The same mask on the other side of broadside.
        start = 180 - start
        regions = [((180 - b, 180 - a), _reversed(bounds)) for (a, b), bounds in regions]
    return lk.Spec(
        [{"theta": ends, **bounds} for ends, bounds in regions],
        beam={"theta": start} if kind in ("pencil", "null fill") else None,
        array={"spacing": spacing, "elements": elements},
        title=f"{kind} {seed}",
    )


def _reversed(bounds):
    return {key: x[::-1] if isinstance(x, tuple) else x for key, x in bounds.items()}
