"""Tasks that look around inside the worker process."""

import ctypes
import importlib
from ctypes import wintypes


def file_of_library(_session, name, _progress):
    kernel = ctypes.WinDLL("kernel32")
    kernel.GetModuleHandleW.restype = wintypes.HMODULE
    handle, path = kernel.GetModuleHandleW(name), ctypes.create_unicode_buffer(1024)
    if handle:
        kernel.GetModuleFileNameW(wintypes.HMODULE(handle), path, len(path))
    return path.value


def files_of_modules(_session, names, _progress):
    return [importlib.import_module(name).__file__ for name in names]
