"""All Numba code. Import it inside the function that needs it: Numba is slow to load."""

from ..errors import TextonError

try:
    import numba  # noqa: F401
except (ImportError, OSError) as error:
    raise TextonError(f"Numba could not be loaded ({error}). Reinstall Texton.") from error
