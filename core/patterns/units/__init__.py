"""Finding the units of a laid surface: tiles, bricks, pavers, slats or planks.

`bonds.py` holds what is found, and `finding.py` runs the steps, on a coarse and if need be
on a fine copy of the photo:

1. `directions.py` finds the two directions of the joints, and resamples the photo along them.
2. `evidence.py` rates each pixel as a joint, once for each way in which joints can show.
3. `courses.py` fits the bonds that have courses, and `interlocking.py` herringbone and basket.
   Each gives a `Fit`, which `fit.py` scores.
4. `mortar.py` learns from a doubtful fit what its joints look like, for steps 2 and 3 to run again.
5. `grain.py` tries herringbone that shows only in the direction of its grain.
6. `verdict.py` measures the joints of the best fit, and judges whether the surface is laid.
"""
