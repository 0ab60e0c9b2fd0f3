"""The second photo of a mix, and the names of methods in refusals."""

import numpy as np
import pytest
from samples import grain

from texton.core import TextonError, analyze, synthesize
from texton.core.pipeline.job import Job
from texton.core.pipeline.methods import METHODS
from texton.core.pipeline.run import run_job
from texton.core.pipeline.settings import MARKED, PREPARATION, Settings
from texton.core.pipeline.source import Source


def test_every_preparation_setting_but_the_marks_reaches_the_second_photo():
    shared = {"find_surface": False, "straighten": False, "fit": True, "scale": 0.5}
    shared |= {"even_light": 0.0, "alpha": "channel"}
    assert shared.keys() == set(PREPARATION) - set(MARKED)
    job = Job(Source(), Settings(crop=(0.1, 0, 0, 0), **shared))
    assert job.settings_of_other == Settings(**shared)


def test_the_second_photo_keeps_its_light_if_asked():
    lit = grain((128, 128)) * np.linspace(0.4, 1.3, 128, dtype=np.float32)[:, None]
    kept, evened = (
        synthesize(grain(), (128, 128), method="spot", mix_with=lit, mix=1, even_light=amount).std()
        for amount in (0, 1)
    )
    assert kept > 1.2 * evened


@pytest.mark.parametrize("name", ["quilt", "rpn", "marks", "wrap"])
def test_a_method_that_needs_the_photo_is_called_as_in_the_panel(name):
    job = Job(Source(model=analyze(grain())), Settings(method=name, width=32, height=32))
    with pytest.raises(TextonError, match=f"^{METHODS[name].label} needs the photo.*Spot Noise"):
        run_job(job, print)
