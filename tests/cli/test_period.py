import drawings
import numpy as np
from samples import write_image

from texton.core import Model


def test_a_marked_period_goes_into_the_model(texton):
    photo, box = drawings.marked_wallpaper()
    write_image("paper.png", photo)
    texton("analyze paper.png -o a.npz --method auto --period", *box)
    np.testing.assert_allclose(Model.load("a.npz").lattice.periods, [(0, 196), (164, 0)], atol=0.5)
