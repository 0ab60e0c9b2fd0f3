"""Walls whose bricks keep to no lattice. Patches would cut such bricks, so whole ones are placed.

In masonry a row of bricks is a course. Bed joints run between the courses, and head joints between
the bricks of one course. The bond is how the head joints of neighboring courses are staggered.

1. `bond.py`, during analysis, reduces a lattice that the head joints do not follow to its courses.
2. `joints.py` traces the joints, and `bricks.py` lists the whole bricks between them.
3. `placement.py` decides which brick lies where in the new wall.
4. `field.py` paints them, and `turning.py` rotates the wall into place.
"""
