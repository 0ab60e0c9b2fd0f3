"""From a photo's maps to an exemplar. `steps.prepare` runs the steps in order.

Comments that mention the trial refer to the one in docs/testing.md, in which each special case was
switched off in turn.
"""
