"""Tables in MATLAB files."""

import io
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from ...errors import InputError, listing, warn
from ..sizes import check_shape, check_unpacked, excess
from ..time_words import may_be_time
from ..wishes import Question, Unclear
from .grid import Grid

_COMPRESSED = 15
_NUMERIC = ("double", "single", "logical", "int", "uint")
Shape = tuple[int, int]
Shapes = dict[str, Shape]


def is_matlab(head: bytes) -> bool:
    if head.startswith(b"MATLAB ") and b"MAT-file" in head[:30]:
        return True
    # Version 4 has no signature, only its first matrix's type, rows, columns, complexity and name.
    for order, types in (("<", range(53)), (">", range(1000, 1053))):
        kind, _, _, imaginary, length = struct.unpack_from(f"{order}5I", head.ljust(20, b"\xff"))
        if kind in types and imaginary < 2 and 1 < length < 256 and head[19 + length : 20 + length] == b"\0":
            return head[20:21].isalpha()
    return False


def _variables(stream: BinaryIO) -> Iterator[tuple[str, tuple[int, ...], str, int, BinaryIO]]:
    """Each variable's name, shape, class and unpacked size, and a stream to load it from."""
    from scipy.io.matlab import matfile_version, varmats_from_mat, whosmat

    if matfile_version(stream)[0] != 1:
        yield from ((name, shape, kind, 0, stream) for name, shape, kind in whosmat(stream))
        return
    for _, single in varmats_from_mat(stream):
        head = single.read(4096)
        order = "<" if head[126:128] == b"IM" else ">"
        tag, size = struct.unpack_from(f"{order}2I", head, 128)
        if tag == _COMPRESSED:
            size = struct.unpack(f"{order}2I", zlib.decompressobj().decompress(head[136:], 8))[1]
        with suppress(TypeError):  # An object, such as a table or a string, has no shape.
            yield *whosmat(io.BytesIO(head))[0], size, single


def _as_table(shape: tuple[int, ...]) -> Shape | None:
    """Rows and columns, a vector being a column; or None for what cannot be a table."""
    sides = [int(side) for side in shape if side != 1]
    return (sides[0], [*sides, 1][1]) if 0 < len(sides) < 3 and all(sides) else None


def _fields(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """A struct's, and those of any struct within it."""
    if not isinstance(value, dict):
        yield name, value
        return
    for key, item in value.items():
        yield from _fields(f"{name}.{key}", item)


def _contents(stream: BinaryIO, source: str, names: list[str]) -> tuple[Shapes, Shapes, dict[str, Any]]:
    """The shapes of the matrices, even ``struct.field``; those of all else; and the values that are wanted and fit."""
    from scipy.io import loadmat

    variables = [variable for variable in _variables(stream) if not variable[0].startswith("__")]
    only_matrices = names and set(names) <= {name for name, _, kind, _, _ in variables if kind.startswith(_NUMERIC)}
    shapes, matrices, unpacked = {}, {}, 0
    others: Shapes = {}
    for name, sides, kind, size, single in variables:
        shape = _as_table(sides)
        if shape and kind.startswith(_NUMERIC):
            if excess(*shape) or (names and name not in names):
                shapes[name] = shape
                continue
        elif only_matrices or kind not in ("struct", "cell") or set(sides) != {1}:
            if shape:
                others[name] = shape
            continue
        unpacked += size
        check_unpacked(f"{source}, with '{name}',", unpacked)
        value = loadmat(single, variable_names=[name], simplify_cells=True)[name]
        for key, item in _fields(name, value):
            if isinstance(item, np.ndarray) and (shape := _as_table(item.shape)):
                if item.dtype.kind in "fiub":
                    shapes[key], matrices[key] = shape, item.reshape(shape)
                else:
                    others[key] = shape
    return shapes, others, matrices


def _struct(name: str) -> str:
    """That holds a matrix; or nothing, for a loose one."""
    return name.rpartition(".")[0]


def _field(name: str) -> str:
    return name.rpartition(".")[2]


def _chosen(shapes: Shapes, names: list[str]) -> list[str]:
    """The matrices that make one table, inputs first; or none, if that is not clear."""
    if names and (fields := {name: shape for name, shape in shapes.items() if [_struct(name)] == names}):
        return _chosen(fields, [])
    if names:
        found = [[name] if name in shapes else [own for own in shapes if _field(own) == name] for name in names]
        chosen = [own[0] for own in found] if all(len(own) == 1 for own in found) else []
    else:
        chosen = sorted(shapes, key=lambda name: shapes[name][1] == 1)
        rivals = len(set(map(_field, chosen))) < len(chosen) or (len(chosen) > 2 and shapes[chosen[0]][1] > 1)
        chosen = [] if rivals or any(shapes[name][1] > 1 for name in chosen[1:]) else chosen
    return chosen if len({shapes[name][0] for name in chosen}) == 1 else []


def _parts(shapes: Shapes) -> Iterator[str]:
    """What may be named, from the most rows: a struct, or loose variables of one length, or else two of those."""
    for rows in sorted({rows for rows, _ in shapes.values()}, reverse=True):
        alike = [name for name, shape in shapes.items() if shape[0] == rows]
        for group in dict.fromkeys(map(_struct, alike)):
            own = {name: shapes[name] for name in alike if _struct(name) == group}
            together = _chosen(shapes, [group]) if group else _chosen(own, [])
            if sum(shapes[name][1] for name in together) > 1:
                yield group or ",".join(together)
            else:
                vectors = [y for y in alike if shapes[y][1] == 1 and _struct(y) in (group, "")]
                yield from (f"{x},{y}" for x, y in product(own, vectors) if own[x][1] > 1)


def _only_loose_table(shapes: Shapes) -> list[str]:
    """The loose variables, if several make a table and nothing else does."""
    loose = _chosen({name: shape for name, shape in shapes.items() if not _struct(name)}, [])
    return loose if len(loose) > 1 and list(_parts(shapes)) == [",".join(loose)] else []


def matlab_grid(stream: BinaryIO, source: str, part: str | None) -> Grid:
    names = part.split(",") if part else []
    shapes, others, matrices = _contents(stream, source, names)
    # A struct within a struct most often holds settings, and counts only if there is nothing else.
    shapes = {name: shape for name, shape in shapes.items() if name.count(".") < 2} or shapes
    if not shapes:
        raise InputError(
            f"{source} holds no numeric matrix. Use table2array on a table, or on a struct array's struct2table."
        )
    chosen = _chosen(shapes, names)
    if not (chosen or names) and (chosen := _only_loose_table(shapes)):
        warn(f"{source}: the runs are taken from {listing(chosen)}. To take others, name them, as in '{source}#X,y'.")
    if not chosen:
        found = listing(f"{name} ({rows} x {columns})" for name, (rows, columns) in shapes.items())
        tall = [name for name, (rows, columns) in shapes.items() if rows > columns > 1]
        answers = {part: part for part in list(_parts(shapes)) or tall}
        remedy = (
            f"Name a struct, or the inputs and then the output, as in '{source}#{next(iter(answers), 'X,y')}'. "
            "Give a matrix of series by itself, with --trajectories. Transpose one that has a column for each run."
        )
        raise Unclear(Question("part", f"{source} holds {found}. Which are the runs?", answers, remedy, assumed=False))
    rows, columns = shapes[chosen[0]][0], sum(shapes[name][1] for name in chosen)
    check_shape(f"{source} ({rows:,} x {columns:,})", rows, columns)
    if texts := [name for name, shape in others.items() if shape[0] == rows]:
        warn(f"{source}: {listing(texts)} is not numbers, and is left out. If it is an input, save a table as CSV.")
    times = [name for name, shape in shapes.items() if shape == (columns, 1) and may_be_time(_field(name))]
    if times and len(chosen) == 1:
        warn(f"{source}: {times[0]} is left out. If it has the times of {chosen[0]}, save it as that one's first row.")
    body = pd.DataFrame(np.hstack([matrices[name] for name in chosen], dtype=float), range(1, rows + 1), copy=False)
    return Grid(list(map(_field, chosen)) if 1 < len(chosen) == columns else None, body)
