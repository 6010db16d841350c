"""The glossary's entries, and finding their words in a text."""

import html
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

# Not within a word, nor a key ("Shift+L", "press Q"), nor the other kind of mode or image.
_NOT_AFTER = r"(?<![\w+⇧⌘-])(?<![Pp]ress )(?<![Pp]resentation )(?<![Mm]irror )"


@dataclass(frozen=True)
class Entry:
    term: str
    text: str  # plain; the words of other entries become links by themselves
    words: tuple[str, ...]  # the term, and what else stands for it in a text
    labels: tuple[str, ...] = ()  # names that open it, but are too short or too common to link within a text
    see: tuple[str, ...] = ()
    picture: str = ""
    caption: str = ""


@cache
def entries() -> Mapping[str, Entry]:
    """By term, in alphabetical order."""
    tables = tomllib.loads((files("unweave_resources") / "glossary.toml").read_text(encoding="utf-8"))
    return {
        term: Entry(
            term,
            " ".join(table["text"].split()),
            (term, *table.get("words", ())),
            tuple(table.get("labels", ())),
            tuple(table.get("see", ())),
            table.get("picture", ""),
            table.get("caption", ""),
        )
        for term, table in sorted(tables.items(), key=lambda item: item[0].casefold())
    }


def look_up(name: str) -> Entry | None:
    """The entry with this term, word or label; else that of the first glossary word within the name."""
    for entry in entries().values():
        if name.casefold() in (each.casefold() for each in (*entry.words, *entry.labels)):
            return entry
    return next((entries()[term] for _, _, term in mentions(name)), None)


def search(query: str) -> list[Entry]:
    """Best first: by a whole name, by the start of the term, by part of a name, and then by the text."""
    query = " ".join(query.casefold().split())

    def matches(entry: Entry) -> tuple[bool, ...]:
        names = [name.casefold() for name in (*entry.words, *entry.labels)]
        within = any(query in name for name in names)
        return query in names, names[0].startswith(query), within, query in entry.text.casefold()

    return sorted((entry for entry in entries().values() if any(matches(entry))), key=matches, reverse=True)


def mentions(text: str) -> Iterator[tuple[int, int, str]]:
    """The start, end and term of each entry's first mention."""
    pattern, terms = _pattern()
    seen = set()
    for match in pattern.finditer(text):
        if (term := terms[(match.lastindex or 0) - 1]) not in seen:
            seen.add(term)
            yield *match.span(), term


def linked(text: str, *, but: str = "") -> str:
    """Any text as HTML in which it stays text, with each entry's first mention as a link. `but` is a term to skip."""
    parts = []
    done = 0
    for start, end, term in mentions(text):
        if term != but:
            parts += [html.escape(text[done:start]), link(term, text[start:end])]
            done = end
    return re.sub(r"\r\n?|\n", "<br>", "".join([*parts, html.escape(text[done:])]))


def link(term: str, words: str) -> str:
    return f'<a href="{html.escape(term)}">{html.escape(words)}</a>'


@cache
def _pattern() -> tuple[re.Pattern[str], list[str]]:
    """A group for each word, and the groups' terms. The longest come first, so that "pole map" is not "pole"."""
    pairs = [(word, entry.term) for entry in entries().values() for word in entry.words]
    pairs.sort(key=lambda pair: -len(pair[0]))
    groups = "|".join(f"({_spellings(word)})" for word, _ in pairs)
    return re.compile(rf"{_NOT_AFTER}(?:{groups})(?![\w#♯♭-])"), [term for _, term in pairs]


def _spellings(word: str) -> str:
    """An abbreviation counts in capitals only."""
    if word.isupper():
        return re.escape(word)
    spaced = r"\s+".join(map(re.escape, word.split()))
    return f"(?i:{spaced[:-1]}(?:y|ies))" if re.search("[^aeiou]y$", word) else f"(?i:{spaced}(?:e?s)?)"
