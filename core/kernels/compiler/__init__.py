"""A Numba compiler that makes equally fast code in about half the time.

- `pipeline.py` picks the passes, and makes machine code only for the kernel that Python calls.
- `inline_builtins.py` emits `min`, `np.empty` and the like in place.
- `lowering.py` emits fewer LLVM instructions for indexing.

It rests on Numba's internals, so `jit.py` uses it only with the versions that it was tested on.
"""
