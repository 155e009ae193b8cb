"""A figure's PNG keeps its colours, though it has only 256."""

import io

import numpy as np
import pytest
from PIL import Image

from labkit.plots.picture import packed


@pytest.mark.parametrize("seed", range(3))
def test_a_broad_grey_stays_grey_among_many_colours(seed):
    pixels = np.full((300, 300, 3), 236, np.uint8)
    pixels[:100] = np.random.default_rng(seed).integers(0, 256, (100, 300, 3))
    read = Image.open(io.BytesIO(packed(Image.fromarray(pixels)))).convert("RGB")
    assert read.getpixel((150, 250)) == pytest.approx((236, 236, 236), abs=1)
