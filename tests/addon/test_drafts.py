"""The first use: a draft needs no kernel, and comes before the real tile."""

import subprocess
import sys

import bpy
import numpy as np
from jobs import source_of
from samples import grain, wall

from texton.core.base.kernel_cache import cache_mark
from texton.core.pipeline.settings import Settings
from texton.ui import compiling, previews
from texton.worker.drafts import draft_preview
from texton.worker.previews import Preview
from texton.worker.session import Session

_START = """
import sys, numpy as np
from texton.core.maps.layout import plain_layout, unstack
from texton.core.pipeline.settings import Settings
from texton.core.pipeline.source import Source
from texton.worker import drafts, previews
from texton.worker.session import Session

def sessions():
    for photo in np.load(sys.argv[1]):
        yield Session(Source(tuple(unstack(photo, plain_layout(3)))))

settings = Settings(width=300, height=300, corners=(0.02, 0, 1, 0, 1, 1, 0, 1))
"""
_DRAFTS = """
for session in sessions():
    drafts.draft_photo(session, None, settings, None)
    assert drafts.draft_preview(session, None, settings, True, None).is_draft
    assert not session.source.is_prepared(settings)
assert "numba" not in sys.modules
"""
_AHEAD = """
def loaded():
    modules = [each for name, each in sys.modules.items() if ".kernels." in name]
    kernels = [each for module in modules for each in vars(module).values()]
    return {(each, s) for each in kernels if isinstance(each, Kernel) for s in each.signatures}

from texton.core.base.compile_processes import PREVIEW_GROUPS
from texton.core.kernels.jit import Kernel
from texton.core.kernels.signatures import kernels_in

for group in PREVIEW_GROUPS:
    for kernel, signature in kernels_in(group):
        kernel.compile(signature)
ahead = loaded()
made = [previews.make_preview(each, None, settings, True, None) for each in sessions()]
assert [each.choice.method for each in made] == ["spot", "quilt"]
assert ahead and not loaded() - ahead, loaded() - ahead
"""


def run(script, folder):
    photos = [grain((200, 240)), wall((200, 240))[..., [0, 0, 1]]]
    np.save(folder / "photos.npy", photos)
    subprocess.run([sys.executable, "-c", _START + script, folder / "photos.npy"], check=True)


def test_a_draft_loads_no_numba_and_leaves_nothing_for_a_real_tile(tmp_path):
    run(_DRAFTS, tmp_path)


def test_a_draft_repeats_the_photo_at_the_size_of_the_tile():
    photo = grain((100, 120))
    session = Session(source_of(photo))
    whole = draft_preview(session, None, Settings(width=360, height=200), True, None).whole[::-1]
    assert whole.shape == (200, 360, 4)
    np.testing.assert_allclose(whole[140:160, 290:310, :3] / 255, photo[40:60, 50:70], atol=0.01)


def test_previews_need_no_kernel_that_was_not_compiled_ahead(tmp_path):
    run(_AHEAD, tmp_path)


def test_the_mark_follows_the_cache(tmp_path, monkeypatch):
    monkeypatch.setattr("texton.core.base.kernel_cache._root", tmp_path)
    assert cache_mark("done").parent == tmp_path and not any(tmp_path.iterdir())


def test_drafts_come_first_and_the_real_tile_waits_for_no_other_kernel(photo, monkeypatch):
    def made():
        order = []
        while job := previews._next_job():
            name, key, _ = job
            previews.state.made_for[name] = key
            order.append((name, "draft" if key[2] else "real"))
        return order

    monkeypatch.setattr(compiling, "is_under_way", lambda: True)
    panel, real = bpy.context.scene.texton, [("photo", "real"), ("main", "real")]
    panel.photo, previews.state.wanted = photo, {"photo", "main"}
    assert made() == [("photo", "draft"), ("main", "draft"), *real]
    previews.state.preview, panel.width = Preview(None, None, None, ""), 512
    assert made() == real
