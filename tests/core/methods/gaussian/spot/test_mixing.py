import numpy as np
import pytest
from samples import assert_same_picture, grain, two_tone

from texton.core import Model, TextonError, analyze, mix


@pytest.fixture(scope="module")
def pair():
    return analyze(grain((80, 64), blur=0.8), support=21), analyze(two_tone(), support=40)


def transport_distance(first, second, period):
    a, b = (np.fft.fft2(each.texton, period, axes=(0, 1), norm="ortho") for each in (first, second))
    squared = (abs(a) ** 2 + abs(b) ** 2).sum() - 2 * abs((a.conj() * b).sum(axis=2)).sum()
    return np.sqrt(squared + ((first.mean - second.mean) ** 2).sum())


@pytest.mark.parametrize("order", [1, -1])
def test_a_mix_lies_at_its_share_of_the_transport_distance(pair, order):
    first, second = pair[::order]
    mixed = mix(first, second, 0.3)
    # Exact on the mix's own grid, and close on the plane, for which a fine grid stands.
    for period, tolerance in [(mixed.texton.shape[:2], 1e-4), ((256, 256), 0.02)]:
        whole = transport_distance(first, second, period)
        assert transport_distance(first, mixed, period) / whole == pytest.approx(0.3, abs=tolerance)
        assert transport_distance(mixed, second, period) / whole == pytest.approx(
            0.7, abs=tolerance
        )


def test_the_ends_are_the_models_themselves(pair):
    for amount, model in enumerate(pair):
        assert_same_picture(mix(*pair, amount).tile((32, 32)), model.tile((32, 32)))


def test_two_variations_of_one_texture_mix_without_losing_contrast():
    first, second = (analyze(grain(), seed=seed) for seed in (0, 1))
    tiles = [each.tile((512, 512), match_colors=False) for each in (first, mix(first, second, 0.5))]
    assert tiles[1][..., 0].std() == pytest.approx(tiles[0][..., 0].std(), rel=0.08)


def test_a_mix_is_a_model_like_any_other(pair, tmp_path):
    mix(mix(*pair, 0.5), pair[0], 0.5).save(tmp_path / "mix.npz")
    window = Model.load(tmp_path / "mix.npz").window(-5, 9, (700, 700))
    expected = 0.75 * pair[0].mean + 0.25 * pair[1].mean
    np.testing.assert_allclose(window.mean(axis=(0, 1)), expected, atol=0.01)


def test_a_mix_has_true_colors(pair):
    """Near the two-tone photo it still has two tones, which no Gaussian has."""
    red = mix(*pair, 0.9).tile((256, 256))[..., 0]
    assert (abs(red - 0.48) < 0.1).mean() < 0.08 and 0.15 < (red > 0.48).mean() < 0.85


def test_grey_mixes_with_color(pair):
    grey = analyze(grain(channels=1))
    np.testing.assert_allclose(
        mix(grey, pair[1], 0).tile((64, 64))[..., 2:], grey.tile((64, 64)), atol=0.02
    )
    assert mix(grey, pair[1], 0.5).tile((8, 8)).shape == (8, 8, 3)


def test_refusals(pair):
    with pytest.raises(TextonError, match="different maps"):
        mix(pair[0], analyze(grain((32, 32), 6)), 0.5)
    with pytest.raises(TextonError, match="amount"):
        mix(*pair, 1.5)
    with pytest.raises(TextonError, match="Only models"):
        mix(pair[0], grain(), 0.5)
