"""Columns that are not plain numbers, held as flat arrays with no Python object a row."""

import itertools
import math
import numbers
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._arrays import Flags, Floats, Indices

Bytes = NDArray[np.uint8]
Digests = NDArray[np.uint64]

# What `Texts.match` gives for an empty text, and for one that is not among the words.
EMPTY, UNKNOWN = -1, -2

# Past this many bytes, one long text would make a fixed-width array of all of them too large.
_WIDEST = 64
_UNSEEN = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")


def bounds_of(sizes: NDArray[Any]) -> Indices:
    """Where pieces of these sizes begin when laid end to end, and where the last one ends."""
    bounds = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=bounds[1:])
    return bounds


def ranges(starts: Indices, sizes: Indices) -> Indices:
    """Each `arange(start, start + size)`, end to end."""
    bounds = bounds_of(sizes)
    return np.repeat(starts - bounds[:-1], sizes) + np.arange(bounds[-1])


def spelled(value: object) -> str:
    """A cell as it would stand in a CSV file. NaN and pandas' missing values are empty."""
    if isinstance(value, bytes):
        return value.decode("utf-8", "backslashreplace")
    if isinstance(value, np.ndarray):
        return spelled(value.tolist())
    if isinstance(value, list | tuple):
        return " ".join(spelled(item) or "nan" for item in value)
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    if value is None or type(value).__name__ == "NAType":
        return ""
    return str(value).encode("utf-8", "backslashreplace").decode()


def folded(name: str) -> str:
    """The same for all ways of typing a name: in any letter case, with accents joined or apart."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class Texts(NamedTuple):
    """Text k is the UTF-8 in `data[bounds[k] : bounds[k + 1]]`."""

    data: Bytes
    bounds: Indices

    @classmethod
    def of(cls, values: Iterable[object]) -> "Texts":
        return cls(*_core.texts_from_objects(values, spelled))

    @classmethod
    def of_integers(cls, values: NDArray[Any]) -> "Texts":
        return cls(*_core.texts_from_integers(values))

    @classmethod
    def of_floats(cls, values: NDArray[Any]) -> "Texts":
        """NaN is empty. Whole numbers are spelt so, as pandas makes floats of them beside a NaN."""
        values = np.asarray(values, np.float64)
        whole = (np.abs(values) < 2**53) & (values == np.trunc(values))
        lines = _core.write_csv([(values[~whole], None, None)], int(np.count_nonzero(~whole)))
        rest = cls(lines, np.append(0, np.flatnonzero(lines == ord("\n")) + 1))
        order = np.empty(len(values), np.int64)
        order[np.argsort(~whole, kind="stable")] = np.arange(len(values))
        return cls.joined([cls.of_integers(values[whole].astype(np.int64)), rest]).take(order)

    @classmethod
    def joined(cls, parts: Sequence["Texts"]) -> "Texts":
        data = [part.data[part.bounds[0] : part.bounds[-1]] for part in parts]
        sizes = np.concatenate([np.diff(part.bounds) for part in parts])
        return cls(np.concatenate(data), bounds_of(sizes))

    @property
    def size(self) -> int:
        return len(self.bounds) - 1

    def at(self, row: int) -> str:
        """Without the zeros that pad a NumPy string."""
        text = self.data[self.bounds[row] : self.bounds[row + 1]].tobytes()
        return text.rstrip(b"\0").decode(errors="replace")

    def take(self, rows: Indices) -> "Texts":
        """The chosen texts, without the spaces round them."""
        return Texts(*_core.take_texts(self, rows))

    def match(self, words: "Texts") -> Indices:
        """The place of each text among the words, where spaces and letter case may differ."""
        return _core.match_texts(self, words)

    def digests(self) -> Digests:
        """Equal for texts that differ only in letter case, spacing or the form of accents."""
        data = self.data[self.bounds[0] : self.bounds[-1]]
        if data.max(initial=0) < 0x80:
            return _core.text_digests(self)
        # The kernel folds ASCII alone. The rest is folded in one piece, with zeros between texts.
        joined = np.insert(np.maximum(data, 1), self.bounds[1:] - self.bounds[0], 0).tobytes()
        text = unicodedata.normalize("NFKC", joined.decode(errors="surrogateescape")).casefold()
        data = np.frombuffer(_UNSEEN.sub("", text).encode(errors="surrogateescape"), np.uint8)
        return _core.text_digests((data, np.append(0, np.flatnonzero(data == 0) + 1)))

    def to_numpy(self) -> NDArray[Any]:
        sizes = np.diff(self.bounds)
        width = int(sizes.max(initial=1))
        data = self.data[self.bounds[0] : self.bounds[-1]]
        if width > _WIDEST:
            return np.array([self.at(row) for row in range(self.size)], object)
        padded = np.zeros((self.size, width), np.uint8)
        padded[np.arange(width) < sizes[:, None]] = data
        if data.max(initial=0) < 0x80:
            return padded.astype(np.uint32).view(f"U{width}")[:, 0]
        return np.char.decode(padded.view(f"S{width}")[:, 0], "utf-8", "replace")


class Lists(NamedTuple):
    """List k is `values[bounds[k] : bounds[k + 1]]`."""

    values: Floats
    bounds: Indices

    def take(self, rows: Indices) -> "Lists":
        sizes = np.diff(self.bounds)[rows]
        return Lists(self.values[ranges(self.bounds[rows], sizes)], bounds_of(sizes))

    def owners(self, marked: Flags) -> Indices:
        """For each marked value, the list that it is in."""
        return np.searchsorted(self.bounds, np.flatnonzero(marked), "right") - 1


class Labels(NamedTuple):
    """Text that repeats: row k is `words[codes[k]]`."""

    codes: Indices
    words: tuple[str, ...]

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Labels":
        place: dict[str, int] = {}
        codes = np.array([place.setdefault(text, len(place)) for text in texts], np.int64)
        return cls(codes, tuple(place))

    @classmethod
    def same(cls, text: str, size: int) -> "Labels":
        return cls(np.zeros(size, np.int64), (text,))

    @classmethod
    def joined(cls, parts: Sequence["Labels"]) -> "Labels":
        words = dict.fromkeys(itertools.chain.from_iterable(part.words for part in parts))
        place = {word: k for k, word in enumerate(words)}
        codes = [np.array([place[w] for w in part.words], np.int64)[part.codes] for part in parts]
        return cls(np.concatenate(codes), tuple(words))

    def at(self, row: int) -> str:
        return self.words[int(self.codes[row])]

    def take(self, rows: Indices) -> "Labels":
        """With only the words that those rows have."""
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Labels(codes, tuple(self.words[k] for k in used.tolist()))

    def followed_by(self, other: "Labels") -> "Labels":
        """Row by row, with "; " between two texts that are not empty."""
        width = max(len(other.words), 1)
        used, codes = np.unique(self.codes * width + other.codes, return_inverse=True)
        pairs = ((self.words[k // width], other.words[k % width]) for k in used.tolist())
        distinct = Labels.of("; ".join(filter(None, pair)) for pair in pairs)
        return Labels(distinct.codes[codes], distinct.words)

    def to_numpy(self) -> NDArray[Any]:
        """An array that refers to the few strings, and so makes no new ones."""
        return np.array(self.words, object)[self.codes]


# Consecutive rows of the result table, by column.
ResultColumn = Texts | Labels | Floats
ResultRows = dict[str, ResultColumn]


def for_writer(column: ResultColumn) -> tuple[Any, Any, Any]:
    """Values, codes and texts, as the compiled writers take them."""
    if isinstance(column, Labels):
        return None, column.codes, Texts.of(column.words)
    return (None, None, column) if isinstance(column, Texts) else (column, None, None)


def gathered(kind: type, parts: Sequence[tuple[Indices, Any]], size: int) -> ResultColumn:
    """A column of `Labels` or floats from parts, each for some rising rows. The rest is empty."""
    if len(parts) == 1 and len(parts[0][0]) == size:
        whole: ResultColumn = parts[0][1]
        return whole
    if kind is float:
        values = np.full(size, np.nan)
        for rows, part in parts:
            values[rows] = part
        return values
    nothing = np.empty(0, np.int64)
    labels = Labels.joined([Labels(nothing, ("",)), *(part for _, part in parts)])
    codes = np.zeros(size, np.int64)
    codes[np.concatenate([nothing, *(rows for rows, _ in parts)])] = labels.codes
    return Labels(codes, labels.words)
