"""Scores on real photos, at 1024 px and with default settings."""

import numpy as np
from samples import as_8_bit, needs_shared, scorer, shared_photos

from texton.core import analyze

pytestmark = needs_shared


def test_spot_noise_on_micro_textures():
    score, rows = scorer(), []
    for path in shared_photos("micro_*"):
        photo = score.load(path)
        tile = as_8_bit(analyze(photo).tile((1024, 1024)))
        rows.append((score.seam(tile), score.spectrum(photo, tile), score.colour(photo, tile)))
    seam, spectrum, colour = np.array(rows).T
    assert seam.max() <= 1.2
    assert np.median(spectrum) <= 0.45
    assert np.median(colour) <= 0.05
