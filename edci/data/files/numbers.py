"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Callable, Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from edci.errors import InputError

_DASHES = ("", "-", "--", "---", "\u2013", "\u2014", "?")
_NO_VALUE = "#n/a #nv <na> n.a. n/a n/e na nan none null m mq missing nd n/d unavailable unknown"
_MISSING = pa.array([*_DASHES, *_NO_VALUE.split()])
_FORMS = {
    ".": r"^[+-]?(([0-9]+|[1-9][0-9]{0,2}(,[0-9]{2,3})*,[0-9]{3})(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?$",
    ",": r"^[+-]?(([0-9]+|[1-9][0-9]{0,2}(\.[0-9]{3})+)(,[0-9]*)?|,[0-9]+)([eE][+-]?[0-9]+)?$",
}
_OTHER = {".": ",", ",": "."}
_GROUP_SPACE = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
_CURRENCY = re.compile(r"[$€£¥] ?| [$€£¥]")
_WITH_UNIT = r"^(?P<number>[^A-Za-z°]*[0-9]) ?(?P<unit>[A-DF-Za-df-z°¢$€£].*|[Ee][A-Za-z].*)$"
_LONGEST = 64

Place = Callable[[int], str]


def parse_number(text: str, place: str, *, decimal: str | None = None) -> float:
    """One number, or NaN for an empty cell. `place` begins the message of an error."""
    return float(parse_numbers(pa.array([text.strip()]), lambda _: place, decimal=decimal, likely=".")[0])


def parse_numbers(
    cells: pa.Array,
    place: Place,
    *,
    decimal: str | None = None,
    likely: str | None = None,
    advice: str = "Write the numbers without thousands separators, and with a decimal point.",
) -> np.ndarray:
    """A column as floats, with NaN for empty cells and words such as n/a. "inf" gives infinity.

    The decimal mark is `decimal`, or else the one that the column shows. A column that could be read either
    way (1.234) takes the `likely` mark, and without one is refused with `advice`. `place` names a row.
    """
    if not pa.types.is_string(cells.type):
        return np.array(pc.cast(cells, pa.float64(), safe=False), dtype=float)
    texts = _without_missing(cells)
    if (usual := _as_usual(texts, decimal or likely)) is not None:
        return usual
    texts = _plain(texts)
    fits = {mark: _fits(texts, mark) for mark in _FORMS}
    mark = decimal or _mark_of(texts, fits, likely)
    if mark is None:
        row = int(np.argmax(_marked(texts)))
        raise InputError(
            f"{place(row)}: the mark in {cells[row].as_py()!r} could stand for decimals or thousands. "
            f"{advice}"
        )
    if not fits[mark].all():
        row = int(np.argmin(fits[mark]))
        kind = f" with {mark!r} as its decimal mark" if fits[_OTHER[mark]][row] else ""
        raise InputError(
            f"{place(row)}: {shorten(cells[row].as_py())!r} is not a number{kind}. "
            "Correct it, or leave the cell empty."
        )
    texts = pc.replace_substring(pc.replace_substring(texts, _OTHER[mark], ""), ",", ".")
    return np.array(pc.cast(texts, pa.float64()), dtype=float)


def shown_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that most of some cells show beyond doubt, if any do."""
    texts = pa.array(list(cells), pa.string())
    point, comma = (_fits(texts, mark) for mark in _FORMS)
    points, commas = (point & ~comma).sum(), (comma & ~point).sum()
    return None if points == commas else "." if points > commas else ","


def split_unit(cells: pa.Array) -> tuple[pa.Array, str]:
    """Take off a unit that is typed beside every number of a column, as in "1.5 kWh"."""
    if not pa.types.is_string(cells.type) or not _matches(cells[:50], _WITH_UNIT).any():
        return cells, ""
    texts = _without_missing(cells)
    numbers, units = pc.extract_regex(texts, _WITH_UNIT).flatten()
    distinct = pc.unique(units.drop_null())
    if numbers.null_count > texts.null_count or len(distinct) != 1:
        return cells, ""
    return numbers.fill_null(""), distinct[0].as_py()


def shorten(text: object, length: int = 60) -> str:
    """Text from a file, made fit for a message."""
    shown = "".join(letter if letter.isprintable() else " " for letter in str(text)[: length + 1])
    return shown if len(shown) <= length else shown[: length - 3] + "..."


def _as_usual(texts: pa.Array, mark: str | None) -> np.ndarray | None:
    """The numbers of a column that holds only plain ones with this decimal mark, which is the quick way."""
    if mark is None or (mark == "," and pc.any(pc.match_substring(texts, ".")).as_py()):
        return None
    try:
        pointed = pc.replace_substring(texts, ",", ".") if mark == "," else texts
        return np.array(pc.cast(pointed, pa.float64()), dtype=float)
    except pa.ArrowInvalid:
        return None


def _matches(texts: pa.Array, pattern: str, missing: bool = False) -> np.ndarray:
    return np.asarray(pc.match_substring_regex(texts, pattern).fill_null(missing))


def _fits(texts: pa.Array, mark: str) -> np.ndarray:
    return _matches(texts, _FORMS[mark] + "|^[+-]?(?i:inf|infinity)$", missing=True)


def _marked(texts: pa.Array) -> np.ndarray:
    return _matches(texts, "[.,]")


def _without_missing(cells: pa.Array) -> pa.Array:
    return pc.if_else(pc.is_in(pc.ascii_lower(cells), _MISSING), None, cells)


def _mark_of(texts: pa.Array, fits: dict[str, np.ndarray], likely: str | None) -> str | None:
    only = {mark: int((fits[mark] & ~fits[_OTHER[mark]]).sum()) for mark in _FORMS}
    if not any(only.values()):
        unclear = _marked(texts) & fits["."]
        return likely or (None if unclear.any() else ".")
    mark = max(only, key=only.__getitem__)
    # One stray "1,5" must not turn the 1.234 of every other row into thousands.
    doubtful = int((_matches(texts, rf"^[^{mark}]*[{_OTHER[mark]}][^{mark}]*$") & fits[mark]).sum())
    return _OTHER[mark] if doubtful > only[mark] else mark


def _plain(texts: pa.Array) -> pa.Array:
    """Rewrite the cells that hold more than digits, marks and a leading sign."""
    odd = ~_matches(texts, r"^[+-]?[0-9.,]+$", missing=True)
    if not odd.any():
        return texts
    distinct = texts.filter(odd).dictionary_encode()
    rewritten = pa.array([_rewrite(text) for text in distinct.dictionary.to_pylist()], pa.string())
    return pc.replace_with_mask(texts, pa.array(odd), rewritten.take(distinct.indices))


def _rewrite(text: str) -> str:
    if len(text) > _LONGEST:
        return text
    # NFKC would turn a raised footnote number into one more digit.
    text = "".join(c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text)
    text = text.replace("\u2212", "-").replace("\u2013", "-").removeprefix("'")
    text = _CURRENCY.sub("", _GROUP_SPACE.sub("", text)).strip()
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1].strip()
    return "-" + text[:-1].strip() if text.endswith("-") else text
