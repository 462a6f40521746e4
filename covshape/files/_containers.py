"""The variables of NumPy, MATLAB and HDF5 files, listed first and read only on demand."""

import io
import math
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._linalg import Array
from . import _limits
from ._choose import quoted

_RESAVE = "load it in Octave and run save('-v7', 'channels.mat', 'Sigma') with your variables"
_REFUSED = {
    (b"# Created by Octave", b"# name:"): f"it is in Octave's text format; {_RESAVE}",
    (b"Octave-1-",): f"it is in Octave's binary format; {_RESAVE}",
    (b"\x1f\x8b",): f"it is compressed with gzip; unpack it, or {_RESAVE}",
    (b"\xd0\xcf\x11\xe0",): "it is an Excel workbook; save the sheet as CSV",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "it is a pickle; use numpy.savez",
}
_HEADER_BYTES = 1024  # Enough for the flags, shape and name of a MATLAB variable.
_MATLAB_NUMBERS = ("double", "single", *(f"{u}int{b}" for u in ("", "u") for b in (8, 16, 32, 64)))


@dataclass(frozen=True)
class Variable:
    """A stored array. `kind` is "numbers", "text", or a word for what else it holds."""

    name: str
    shape: tuple[int, ...]
    kind: str
    _read: Callable[[], Any]

    def read(self) -> Array:
        """The values, with the axes in the order that the program which saved them showed."""
        if self.kind not in ("numbers", "text"):
            raise ValueError(
                f"the variable {quoted(self.name)} holds {self.kind}, which we do not read or "
                "unpickle; save one plain array, from numpy.stack or MATLAB's cat(3, Sigma{:})"
            )
        what = f"numbers in the variable {quoted(self.name)}"
        _limits.at_most(what, math.prod(self.shape), _limits.NUMBERS, "save fewer UEs or samples")
        with _undamaged():
            return np.asarray(self._read())


def container(path: Path) -> str | None:
    """Which kind of binary file this is, going by its first bytes; None if it may be text."""
    with path.open("rb") as file:
        head = file.read(520)
    for starts, reason in _REFUSED.items():
        if head.startswith(starts):
            raise ValueError(reason)
    if head.startswith(b"\x93NUMPY"):
        return "npy"
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "npz"
    if head.startswith(b"\x89HDF"):
        return "hdf5"
    if head.startswith(b"MATLAB 7.3") or head[512:516] == b"\x89HDF":
        return "mat73"
    if head[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
        return "mat"
    if (suffix := path.suffix.lower()) in (".mat", ".npy", ".npz"):
        advice = f"; if it is in the v4 or a text format, {_RESAVE}" * (suffix == ".mat")
        raise ValueError(f"it is truncated, or not a {suffix} file{advice}")
    return None


@contextmanager
def open_variables(path: Path) -> Iterator[dict[str, Variable]]:
    """The variables of a binary file, by name."""
    kind = container(path)
    listers: dict[str, Callable[[IO[bytes]], list[Variable]]] = {
        "npy": _npy,
        "npz": _npz,
        "mat": _mat,
        "hdf5": _hdf5,
        "mat73": partial(_hdf5, matlab=True),
    }
    if kind is None:
        raise ValueError("it is not a .npy, .npz, .mat or HDF5 file")
    with path.open("rb") as file:
        with _undamaged():
            variables = listers[kind](file)
        yield {variable.name: variable for variable in variables}


class _Refusal(ValueError):
    """Our own verdict on a file, as opposed to a library's stumble over it."""


@contextmanager
def _undamaged() -> Iterator[None]:
    try:
        yield
    except (_Refusal, MemoryError):
        raise
    except Exception as error:  # The readers raise a dozen types on a damaged file.
        raise ValueError(f"it is truncated or damaged ({str(error)[:200]})") from error


def _few(count: int) -> None:
    if count > _limits.VARIABLES:
        raise _Refusal(f"it has more than the limit of {_limits.VARIABLES:,} variables")


def _npy_variable(name: str, opener: Callable[[], IO[bytes]], stored_bytes: int) -> Variable:
    file = opener()
    short = np.lib.format.read_magic(file) == (1, 0)
    if not short and int.from_bytes(file.read(4), "little") > 2**16:
        raise OSError("its header is too long")
    file.seek(8)
    header = np.lib.format.read_array_header_1_0 if short else np.lib.format.read_array_header_2_0
    shape, _, dtype = header(file)
    size = math.prod(shape) * dtype.itemsize
    kind = {"O": "Python objects", "V": "records"}.get(dtype.kind, f"{dtype.name} values")
    if dtype.kind in "iufc" or (dtype.kind in "US" and size <= _limits.TABLE_BYTES):
        kind = "text" if dtype.kind in "US" else "numbers"

    def read() -> Array:
        if size > stored_bytes:
            raise OSError(f"{quoted(name)} needs {size:,} bytes and has {stored_bytes:,}")
        return np.lib.format.read_array(opener(), allow_pickle=False)

    return Variable(name, shape, kind, read)


def _npy(file: IO[bytes]) -> list[Variable]:
    def rewound() -> IO[bytes]:
        file.seek(0)
        return file

    return [_npy_variable("array", rewound, file.seek(0, 2))]


def _npz(file: IO[bytes]) -> list[Variable]:
    archive = zipfile.ZipFile(file)
    _few(len(archive.infolist()))
    members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
    if not members:
        raise _Refusal("it is a zip archive without arrays; unpack it, or save a workbook as CSV")
    # Python's zipfile inflates in bounded steps only for the two methods that NumPy uses.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise _Refusal("it was not compressed by NumPy; save it with numpy.savez_compressed")
    return [_npy_variable(m.filename[:-4], partial(archive.open, m), m.file_size) for m in members]


def _mat(file: IO[bytes]) -> list[Variable]:
    """Versions 6 and 7: a header, then one element per variable, each perhaps compressed."""
    import scipy.io

    head, end = file.read(128), file.seek(0, 2)
    order = "<" if head.endswith(b"IM") else ">"
    elements, start = [], 128
    while start < end:
        file.seek(start)
        tag, size = struct.unpack(order + "II", file.read(8))
        if start + 8 + size > end:
            raise OSError(f"its last variable lacks {start + 8 + size - end:,} bytes")
        elements.append((start + 8, size, tag == 15))
        _few(len(elements))
        start += 8 + size

    def unpacked(start: int, size: int, compressed: bool, most: int) -> bytes:
        """At most `most` bytes of an element, however many it would inflate to."""
        file.seek(start if compressed else start - 8)
        if not compressed:
            return file.read(min(size + 8, most))
        stream = zlib.decompressobj()
        data = stream.decompress(file.read(min(size, 2 * most)), most)
        if most > _HEADER_BYTES and not stream.eof:  # Only the end has the checksum.
            raise OSError("a variable does not hold what its header says")
        return data

    def alone(element: bytes) -> Any:
        """A file that holds this one variable."""
        return io.BytesIO(head + element)

    def read(name: str, count: int, element: tuple[int, int, bool]) -> Any:
        data = unpacked(*element, 16 * count + 2 * _HEADER_BYTES)
        _check_parts(data, order, whole=True)
        return scipy.io.loadmat(alone(data))[name]

    variables = []
    for element in elements:
        data = unpacked(*element, _HEADER_BYTES)
        if data[16 if order == "<" else 19] == 17:  # A table, string or other opaque object.
            continue
        _check_parts(data, order, whole=False)
        size = struct.pack(order + "I", len(data) - 8)
        name, shape, word = scipy.io.whosmat(
            alone(data[:4] + size + data[8:]), chars_as_strings=False
        )[0]
        kind = (
            "numbers"
            if word in _MATLAB_NUMBERS
            else "text"
            if word == "char"
            else f"a {word} array"
        )
        if not name.startswith("__"):
            variables.append(
                Variable(name, shape, kind, partial(read, name, math.prod(shape), element))
            )
    return variables


def _check_parts(data: bytes, order: str, whole: bool) -> None:
    """Check the types and lengths inside an element, which SciPy's C reader takes on trust."""
    # Flags, shape and name; then the real part, and the imaginary part if a flag says so.
    imaginary = bool(struct.unpack_from(order + "I", data, 16)[0] & 0x800)
    start = 8
    for _ in range(4 + imaginary if whole else 3):
        tag, size = struct.unpack_from(order + "II", data, start)
        size = 0 if tag >> 16 else size  # Up to four bytes fit in the tag itself.
        if tag & 0xFFFF not in (*range(1, 8), 9, 12, 13, 16, 17, 18) or start + 8 + size > len(
            data
        ):
            raise OSError("a variable does not hold what its header says")
        start += 8 + size + -size % 8


def _hdf5(file: IO[bytes], matlab: bool = False) -> list[Variable]:
    import h5py

    root = h5py.File(file, "r")
    _few(len(root))

    def read(dataset: Any, text: bool) -> Any:
        if dataset.is_virtual or dataset.external:
            raise _Refusal("its data lie in other files; save them in the file itself")
        chunk = math.prod(dataset.chunks or dataset.shape)
        if chunk > _limits.NUMBERS or dataset.size > chunk * _limits.CHUNKS:
            raise _Refusal("its chunks exceed the limit in size or number; save it without chunks")
        values = np.asarray(dataset[()])
        if text and matlab:
            return "".join(map(chr, values.ravel()))
        if values.dtype.names:
            values = values["real"] + 1j * values["imag"]
        return values.T if matlab else values  # MATLAB stores its axes in reverse.

    variables = []
    for name in root:
        if name.startswith("#") or not isinstance(root.get(name, getlink=True), h5py.HardLink):
            continue
        item = root[name]
        if "OCTAVE_NEW_FORMAT" in item.attrs:
            raise _Refusal(f"it is in Octave's HDF5 format, which is not MATLAB's v7.3; {_RESAVE}")
        if not isinstance(item, h5py.Dataset) or "MATLAB_empty" in item.attrs:
            variables.append(Variable(name, (), "a struct, a group or nothing", list))
            continue
        pair = item.dtype.names == ("real", "imag") and item.dtype.itemsize <= 16
        kind = "numbers" if item.dtype.kind in "iufc" or pair else "cells or records"
        text = item.attrs.get("MATLAB_class") in (b"char", "char")
        text |= h5py.check_string_dtype(item.dtype) is not None and item.nbytes < 1000
        shape = (item.shape or ())[:: -1 if matlab else 1]
        variables.append(Variable(name, shape, "text" if text else kind, partial(read, item, text)))
    return variables
