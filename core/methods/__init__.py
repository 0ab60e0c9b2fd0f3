"""The synthesis methods, one folder each. `pipeline/methods.py` has their table."""
