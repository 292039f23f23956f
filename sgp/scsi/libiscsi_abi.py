"""Loads libiscsi, and finds out how its structures are laid out.

The library tells no version, and the number in its file's name is no guide: Debian calls both
1.19 and 1.20 `.so.7`. So it is made to fill structures in, and a layout counts only if every
value is found where that layout has it.
"""

import ctypes
import ctypes.util
from ctypes import POINTER, c_char, c_char_p, c_int, c_size_t, c_ubyte, c_uint16, c_uint64, c_void_p
from functools import cache

from sgp.errors import SgpError
from sgp.scsi.commands import Sense

_URL_FIELD = c_char * 256
_MARK = 0x5EA57A12


class _Url(ctypes.Structure):
    """The start of `struct iscsi_url`."""

    _fields_ = (
        ("portal", _URL_FIELD),
        ("target", _URL_FIELD),
        ("credentials", _URL_FIELD * 4),
        ("lun", c_int),
    )


def _task(*end_of_sense: tuple[str, type]) -> type[ctypes.Structure]:
    class TaskSense(ctypes.Structure):
        _fields_ = (
            ("error_type", c_ubyte),
            ("key", c_int),
            ("ascq", c_int),
            ("flags", c_ubyte * 2),
            ("field_pointer", c_uint16),
            *end_of_sense,
        )

    class Task(ctypes.Structure):
        """The start of `struct scsi_task`."""

        _fields_ = (
            ("status", c_int),
            ("cdb_size", c_int),
            ("direction", c_int),
            ("expected_length", c_int),
            ("cdb", c_ubyte * 16),
            ("residual_status", c_int),
            ("residual", c_size_t),
            ("sense", TaskSense),
            ("data_in_size", c_int),
            ("data_in", c_void_p),
            ("memory", c_void_p),
            ("private", c_void_p),
        )

    return Task


_TASKS = {"1.19": _task(), "1.20": _task(("information", c_uint64))}


class DataOut(ctypes.Structure):
    _fields_ = (("size", c_size_t), ("data", c_char_p))


Callback = ctypes.CFUNCTYPE(None, c_void_p, c_int, c_void_p, c_void_p)

# Each function's result type, then its arguments' types.
_PROTOTYPES: dict[str, tuple[type | None, ...]] = {
    "iscsi_create_context": (c_void_p, c_char_p),
    "iscsi_destroy_context": (c_int, c_void_p),
    "iscsi_get_error": (c_char_p, c_void_p),
    "iscsi_parse_full_url": (POINTER(_Url), c_void_p, c_char_p),
    "iscsi_destroy_url": (None, c_void_p),
    "iscsi_set_targetname": (c_int, c_void_p, c_char_p),
    "iscsi_set_session_type": (c_int, c_void_p, c_int),
    "iscsi_set_noautoreconnect": (None, c_void_p, c_int),
    "iscsi_connect_async": (c_int, c_void_p, c_char_p, Callback, c_void_p),
    "iscsi_login_async": (c_int, c_void_p, Callback, c_void_p),
    "iscsi_get_fd": (c_int, c_void_p),
    "iscsi_which_events": (c_int, c_void_p),
    "iscsi_service": (c_int, c_void_p, c_int),
    "iscsi_scsi_command_async": (c_int, c_void_p, c_int, c_void_p, Callback, c_void_p, c_void_p),
    "scsi_create_task": (c_void_p, c_int, c_char_p, c_int, c_int),
    "scsi_free_scsi_task": (None, c_void_p),
    "scsi_set_task_private_ptr": (None, c_void_p, c_void_p),
    "scsi_parse_sense_data": (None, c_void_p, c_char_p),
}


@cache
def load() -> tuple[ctypes.CDLL, type[ctypes.Structure]]:
    """The library, and its layout of `struct scsi_task`."""
    name = ctypes.util.find_library("iscsi")
    if name is None:
        raise SgpError("iscsi:// disks need libiscsi; on Debian, `apt install libiscsi-bin`")
    advice = f"install libiscsi {' or '.join(_TASKS)}"
    try:
        calls = ctypes.CDLL(name)
        for function_name, (result, *arguments) in _PROTOTYPES.items():
            function = getattr(calls, function_name)
            function.restype, function.argtypes = result, arguments
    except (OSError, AttributeError) as error:
        raise SgpError(f"cannot use {name} ({error}); {advice}") from None
    task = next((task for task in _TASKS.values() if _task_fits(calls, task)), None)
    if task is None or not _url_fits(calls):
        raise SgpError(f"cannot use {name}: its structures have an unknown layout; {advice}")
    return calls, task


def _task_fits(calls: ctypes.CDLL, layout: type[ctypes.Structure]) -> bool:
    """`private` lies behind every field that is read, so it moves if any of them does."""
    address = calls.scsi_create_task(6, bytes(6), 1, 36)
    try:
        calls.scsi_set_task_private_ptr(address, _MARK)
        task = layout.from_address(address)
        if (task.cdb_size, task.expected_length, task.private) != (6, 36, _MARK):
            return False
        sense, room = Sense(0x3, 0x0C02), ctypes.create_string_buffer(256)
        calls.scsi_parse_sense_data(room, sense.pack())
        parsed = type(task.sense).from_buffer(room)
        return (parsed.error_type, parsed.key, parsed.ascq) == (0x70, sense.key, sense.code)
    finally:
        calls.scsi_free_scsi_task(address)


def _url_fits(calls: ctypes.CDLL) -> bool:
    """Parsing makes no connection."""
    context = calls.iscsi_create_context(b"iqn.probe")
    try:
        url = calls.iscsi_parse_full_url(context, b"iscsi://portal.invalid/iqn.probe/123")
        if not url:
            return False
        found = url.contents.portal, url.contents.target, url.contents.lun
        calls.iscsi_destroy_url(url)
        return found == (b"portal.invalid", b"iqn.probe", 123)
    finally:
        calls.iscsi_destroy_context(context)
