"""Texton: seamless materials from a photo. The library is `texton.core`."""


def register() -> None:
    from .ui import registration

    registration.register()


def unregister() -> None:
    from .ui import registration

    registration.unregister()
