import numpy as np
import pytest

from texton.core import analyze
from texton.core.maps.layout import plain_layout, unstack
from texton.core.pipeline.methods import METHODS
from texton.core.pipeline.models import analyzed
from texton.core.pipeline.settings import Settings
from texton.core.pipeline.source import Source

PHOTO = (np.arange(24 * 32 * 3).reshape(24, 32, 3) ** 2 % 251).astype(np.float32) / 256
# As version 0.1 computed them for that photo with Even Light at 0.
RELEASED = {"spot": "d70953a0568ae22fe5c5f4133efc35b4", "quilt": "485d8bc533ba0f3c5ad09d100f0c9cda"}


@pytest.mark.parametrize("method", RELEASED)
def test_a_released_key_that_fits_keeps_its_model_whatever_is_learned_today(method):
    stored = analyze(PHOTO / 2, method=method)
    source = Source(tuple(unstack(PHOTO, plain_layout(3))), None, stored, RELEASED[method])
    settings = Settings(even_light=0)
    assert analyzed(source, method, settings) is stored
    assert source.key(settings, method, METHODS[method].model_settings) in source.model_key
    assert analyzed(source, method, Settings(even_light=0, scale=2)) is not stored
