"""One colour scheme for every lesson: Okabe and Ito's hues, legible on white and on black."""

from matplotlib import colormaps
from matplotlib.colors import LinearSegmentedColormap

BLUE = "#2488cf"  # The design in hand.
ORANGE = "#e69f00"  # What it is compared with: the stage before, or a printed table.
GREEN = "#009e73"  # A second comparison; also "met".
RED = "#d55e00"  # What goes wrong.
PURPLE = "#cc79a7"
SKY = "#56b4e9"
GREY = "#8a8a8a"  # Masks and guides.

CYCLE = (BLUE, ORANGE, GREEN, PURPLE, RED, SKY)
LEVEL_MAP = "viridis"
PHASE_MAP = "twilight"
WAVE_MAP = "RdBu_r"  # Brewer's blue troughs and red crests.
AMPLITUDE_MAP = "labkit amplitude"  # For dots on a bare page, so neither end is pale or dark.
if AMPLITUDE_MAP not in colormaps:
    colormaps.register(
        LinearSegmentedColormap.from_list(AMPLITUDE_MAP, ["#3060c0", "#a0509f", RED, ORANGE])
    )
