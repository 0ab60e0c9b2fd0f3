import drawings
import numpy as np
from samples import write_image

from texton.core import Model


def test_a_marked_period_goes_into_the_model(texton):
    write_image("paper.png", drawings.wallpaper((200, 240), (164, 196)))
    texton("analyze paper.png -o a.npz --method auto --period .05 .1 .88 .1 .05 .9")
    np.testing.assert_allclose(Model.load("a.npz").lattice.periods, [(0, 196), (164, 0)], atol=0.5)
