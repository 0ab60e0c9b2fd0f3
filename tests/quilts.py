"""Quilts of bare arrays, with nothing done to the photo first."""

import numpy as np

from texton.core.maps.layout import plain_layout
from texton.core.methods.endless.field import FieldSettings
from texton.core.methods.endless.steering import Steering
from texton.core.methods.quilting.model import QuiltModel
from texton.core.patterns.drift import measure_drift
from texton.core.prepare.exemplar import Exemplar


def model_of(photo, lattice=None, valid=None, layout=None):
    drift = lattice and measure_drift(photo, valid, lattice)
    exemplar = Exemplar(photo, layout or plain_layout(photo.shape[2]), valid)
    return QuiltModel(exemplar, lattice if drift else None, drift)


def quilt(photo, shape, seed, *, lattice=None, valid=None, progress=None, **settings):
    field = model_of(photo, lattice, valid).field(FieldSettings(seed, shape, **settings))
    return field.render((0, 0), shape, progress)


def sources(photo, *arguments, **options):
    """Where each pixel of an unblended quilt came from. Fails if one came from nowhere."""
    tile = quilt(photo, *arguments, blend_tone=False, **options)
    index = {pixel.tobytes(): place for place, pixel in enumerate(np.concatenate(photo))}
    return np.array([[index[pixel.tobytes()] for pixel in row] for row in tile])


def pictures_of(model):
    """Samples of a tile and of windows, plain and turned, by which stored models are checked."""
    turned = FieldSettings(7, steering=Steering(rotation=0.5, feature_size=1.5))
    pictures = [
        model.tile((280, 330), seed=5),
        model.window(-(10**9), 77, (300, 300), seed=6),
        model.field(turned).render((10**6, 0), (150, 150)),
    ]
    return [each[::7, ::7] for each in pictures]
