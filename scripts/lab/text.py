# SPDX-License-Identifier: GPL-2.0-or-later
"""Text on its way in from files and out to a terminal."""

import codecs
import signal
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from . import LabError

MAX_FILE_BYTES = 16 << 20


def read_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        data = file.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise LabError(f"{path}: larger than {MAX_FILE_BYTES >> 20} MiB")
    return data


def encoding_of(data: bytes) -> str:
    """Tell UTF-8, -16 and -32 apart by their mark or their first letter."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if data[:1] == b"\0":
        return "utf-16-be"
    if data[1:2] == b"\0":
        return "utf-16-le"
    return "utf-8-sig"


def printable(text: str) -> str:
    """Keep control characters from a file away from the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def table(rows: Sequence[Sequence[object]]) -> str:
    """Lay rows out in columns."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def run_command(name: str, main: Callable[[], int]) -> NoReturn:
    """Exit with main's status. Signals unwind, so that labs come down."""
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda caught, _: sys.exit(128 + caught))
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except BrokenPipeError:
        sys.exit(128 + signal.SIGPIPE)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        sys.exit(printable(f"{name}: {where}{error.strerror}"))
    except LabError as error:
        sys.exit(printable(f"{name}: {error}"))
