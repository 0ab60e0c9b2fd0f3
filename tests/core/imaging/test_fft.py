"""ducc0's transforms, and those that stand in where it will not load, against numpy's."""

import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from texton.core.base import wheels
from texton.core.imaging import fft

sides = st.integers(1, 40)


@pytest.mark.parametrize("has_ducc", [True, False])
@given(sides, sides, sides, st.sampled_from([0, 1, -1]), st.sampled_from(["backward", "forward"]))
def test_transforms_equal_numpys_and_keep_their_precision(has_ducc, rows, columns, n, axis, norm):
    assert wheels.accelerator("ducc0")
    real = np.random.RandomState(0).standard_normal((rows, columns))
    with pytest.MonkeyPatch.context() as patch:
        if not has_ducc:
            patch.setattr(fft, "accelerator", lambda _: None)
        for kind, tolerance in (("f4", 1e-4), ("f8", 1e-12)):
            values = real.astype(kind)
            waves = values + 1j * values[::-1]
            waves.flags.writeable = False
            half = fft.rfft(values, n, axis, norm)
            for ours, theirs in [
                (half, np.fft.rfft(values.astype("f8"), n, axis, norm)),
                (fft.irfft(half, n, axis, norm), np.fft.irfft(half.astype("c16"), n, axis, norm)),
                (fft.fft(waves, n, axis, norm), np.fft.fft(waves.astype("c16"), n, axis, norm)),
                (fft.ifft(waves, axis, norm), np.fft.ifft(waves.astype("c16"), None, axis, norm)),
            ]:
                assert ours.real.dtype == kind
                np.testing.assert_allclose(ours, theirs, atol=tolerance)


def test_fast_lengths():
    found = [fft.previous_fast_length(n) for n in (1, 13, 512, 683, 1021)]
    assert found == [1, 12, 512, 675, 1008]
    assert [fft.next_fast_length(n) for n in (1, 13, 512, 683, 1021)] == [1, 15, 512, 720, 1024]


@given(sides, sides)
def test_plane_transforms_equal_numpys(rows, columns):
    planes, period = np.random.RandomState(0).rand(2, rows, columns), (rows + 3, columns + 2)
    spectra = fft.rfft2(planes, period)
    np.testing.assert_allclose(spectra, np.fft.rfft2(planes, period, (1, 2)), atol=1e-10)
    np.testing.assert_allclose(fft.irfft2(spectra, period, (rows, columns)), planes, atol=1e-10)


def test_an_accelerator_that_will_not_load_is_done_without(monkeypatch):
    monkeypatch.setitem(sys.modules, "ducc0", None)
    assert wheels.accelerator.__wrapped__("ducc0") is None
