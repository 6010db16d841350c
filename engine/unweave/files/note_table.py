"""Tables of notes, as numpy, pandas and spreadsheets save them."""

import csv
import re
from collections.abc import Iterator
from math import inf, nan

from unweave.core.errors import FileError
from unweave.core.values.pitches import Note, Score
from unweave.files.score_limits import check_count
from unweave.files.text import decoded

_NEEDED = ("start", "end", "hertz")
_OPTIONAL = {"velocity": (1, 127), "strength": (0, 1)}  # with their ranges
_MADE_ANEW = ("", "unnamed: 0", "index", "name", "voice")  # pandas' row numbers, and what `pitch` works out itself
_DELIMITERS = ",;\t| "
_MOST_TITLE_LINES = 1000  # above the header
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])")  # a spreadsheet's #N/A, #REF! or ### is a broken cell
_UNIT = re.compile(r"[ _]*[(\[]?\b(s|secs?|seconds|hz)\b[)\]]?$")
_GROUPED = re.compile(r"\d{1,3}(?:(,)\d{3}\.|(\.)\d{3},|([ '’\xa0\u202f])\d{3}[.,]?)\d*")


def read_table(data: bytes, name: str) -> Score:
    lines = _lines(data, name)
    first, header, delimiter = _header(lines, name)
    warnings = [] if first else ["The table has no header, so its columns are taken for start, end and hertz."]
    if unknown := [word for word in header if word not in (*_NEEDED, *_OPTIONAL, *_MADE_ANEW)]:
        warnings.append(f"These columns are left out: {', '.join(unknown)[:200]}.")
    places = {word: header.index(word) for word in (*_NEEDED, *_OPTIONAL) if word in header}
    notes: list[Note] = []
    unusable: dict[str, int] = {}  # the first line in which an optional column is out of range
    for number, row in _rows(lines, first, delimiter, name):
        cells = {word: row[place] for word, place in places.items() if place < len(row) and row[place]}
        values = {word: _number(cell) for word, cell in cells.items()}
        start, end, hertz = (values.get(word, nan) for word in _NEEDED)
        if any(row[len(header) :]) or not (0 <= start <= end < inf and 8 <= hertz <= 20_000):
            if _column_names(row) == header:  # tables that were joined
                continue
            raise FileError(
                f"{name}, line {number}: {lines[number - 1][:80]!r} is not a note. "
                "Give a start and a later end in seconds, and a pitch from 8 to 20,000 Hz."
            )
        for word, (low, high) in _OPTIONAL.items():
            if not low <= values.get(word, low) <= high:
                unusable.setdefault(word, number)
                del values[word]
        velocity = round(values.get("velocity", Note.velocity))
        notes.append(Note(start, end, hertz, strength=values.get("strength", Note.strength), velocity=velocity))
        check_count(name, "notes", len(notes))
    for word, number in unusable.items():
        low, high = _OPTIONAL[word]
        warnings.append(f"A {word} that is not from {low} to {high} is left out, first in line {number}.")
    return Score(notes, name, warnings=tuple(warnings))


def _lines(data: bytes, name: str) -> list[str]:
    try:
        text = decoded(data)
    except UnicodeDecodeError:  # a code page, and all of those agree on digits and on the columns' names
        text = decoded(data.replace(b"\0", b"").decode("cp1252", "replace").encode())
    check_count(name, "lines", text.count("\n"))
    lines = text.replace("\0", "").split("\n")
    check_count(name, "characters in a line", max(map(len, lines)))
    return lines


def _header(lines: list[str], name: str) -> tuple[int, list[str], str]:
    """The index of the line after the header, the columns' names, and the rows' delimiter."""
    for index, line in enumerate(lines[:_MOST_TITLE_LINES]):
        for delimiter in _DELIMITERS if "hertz" in line.lower() else "":
            header = _column_names(_cells(line.lstrip("# "), delimiter))
            if set(_NEEDED) <= set(header):
                if twice := [word for word in _NEEDED if header.count(word) > 1]:
                    raise FileError(f"{name}, line {index + 1}: two columns are called {twice[0]}. Rename one.")
                # numpy.savetxt writes the header as it is given, whatever parts the numbers.
                return index + 1, header, _delimiter(lines[index + 1 :], len(header), delimiter) or delimiter
    if delimiter := _delimiter(lines, len(_NEEDED)):
        return 0, list(_NEEDED), delimiter
    raise FileError(f"{name} is no table of notes. It needs a header with the columns start, end and hertz.")


def _delimiter(lines: list[str], columns: int, likeliest: str = "") -> str:
    """That which parts the first row into so many numbers, if there is one."""
    line = next((line for line in lines if line.strip() and not _COMMENT.match(line)), "")
    for delimiter in likeliest + _DELIMITERS:
        cells = _cells(line, delimiter)
        if len(cells) == columns and sum(_number(cell) >= 0 for cell in cells) >= len(_NEEDED):
            return delimiter
    return ""


def _rows(lines: list[str], first: int, delimiter: str, name: str) -> Iterator[tuple[int, list[str]]]:
    """The line number and the cells of each row that holds something."""
    kept = ("" if _COMMENT.match(line) else _trimmed(line, delimiter) for line in lines[first:])
    reader = csv.reader(kept, delimiter=delimiter, skipinitialspace=True)
    number = first + 1
    try:
        for row in reader:
            last = first + reader.line_num
            if last > number and "".join(lines[number - 1 : last]).count('"') % 2:
                raise csv.Error
            if any(cells := [cell.strip() for cell in row]):
                yield number, cells
            number = last + 1
    except csv.Error:
        raise FileError(f"{name}, line {number}: a quotation mark is never closed. Close it, or remove it.") from None


def _trimmed(line: str, delimiter: str) -> str:
    return " ".join(line.split()) if delimiter == " " else line


def _cells(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([_trimmed(line, delimiter)], delimiter=delimiter, skipinitialspace=True))


def _column_names(cells: list[str]) -> list[str]:
    return [_UNIT.sub("", " ".join(cell[:80].lower().replace("_", " ").split())).strip("'") for cell in cells]


def _number(cell: str) -> float:
    """With a decimal point or comma, and perhaps a mark between thousands. NaN if it is no number."""
    if grouped := _GROUPED.fullmatch(cell):
        cell = cell.replace(grouped[1] or grouped[2] or grouped[3], "")
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return nan
