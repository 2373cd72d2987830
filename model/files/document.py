"""A YAML file as a tree of entries, within limits on size, depth and alias expansion."""

import gc
import re
from pathlib import Path

import yaml

from model.errors import InputError
from model.files.entry import Entry
from model.files.text import UNKNOWN_CHARACTER, read_text

MOST_BYTES = 8 << 20
MOST_DEPTH = 32
MOST_VALUES = 1_000_000
"""Keys among them."""

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_CURLY_QUOTES = "\u201c\u201d\u201e\u2018\u2019"


def read_document(path: Path) -> Entry:
    # The collector would search the growing tree again and again, which doubles the time of a large file.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return _read(path)
    finally:
        if collecting:
            gc.enable()


def _read(path: Path) -> Entry:
    # Text pasted from a web page is often indented with no-break spaces.
    text = read_text(path, MOST_BYTES, code_page=None).replace("\u00a0", " ")
    try:
        _refuse_excess(text, path)
        documents = [node for node in yaml.compose_all(text, _Loader) if node.value]
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, path) from None
    except yaml.YAMLError:
        found = re.search(r"[^\t\n -~\x85\xa0-\ufffd\U00010000-\U0010ffff]", text)
        line = text.count("\n", 0, found.start() if found else 0) + 1
        raise InputError(f"{path}:{line}: holds an invisible control character. Retype the line.") from None
    if not documents:
        raise InputError(f"{path}: the file is empty. It should begin with `format: 1`.")
    if len(documents) > 1:
        raise InputError(f"{path}:{documents[1].start_mark.line + 1}: a second document. Remove the `---`.")
    return _Builder(path).entry(documents[0], "", documents[0].start_mark.line + 1, 0)


def _refuse_excess(text: str, path: Path) -> None:
    """Composing recurses, and libyaml would overflow the stack; parsing does not, and it keeps nothing."""
    values = 0
    opened: list[tuple[str | None, int]] = []
    sizes: dict[str | None, int] = {}
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.ScalarEvent):
            values += 1
        elif isinstance(event, yaml.AliasEvent):
            values += sizes.get(event.anchor, 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values))
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = values - before
        if len(opened) > MOST_DEPTH or values > MOST_VALUES:
            place = f"{path}:{event.start_mark.line + 1 if event.start_mark else 1}"
            if len(opened) > MOST_DEPTH:
                raise InputError(f"{place}: nested more than {MOST_DEPTH} deep. Check the brackets.")
            raise InputError(
                f"{place}: more than {MOST_VALUES} keys and values once aliases are expanded. Use fewer."
            )


def _syntax_error(error: yaml.MarkedYAMLError, text: str, path: Path) -> InputError:
    """The parser's complaint, without its excerpt of the file, which could hold a password."""
    line = error.problem_mark.line if error.problem_mark else 0
    began = error.context_mark.line if error.context_mark else line
    typed = "".join(text.split("\n")[line : line + 1])
    if typed.startswith("```"):
        return InputError(f"{path}:{line + 1}: a Markdown fence was pasted in. Delete the ``` lines.")
    if re.match(r" *\t", typed):
        return InputError(f"{path}:{line + 1}: indented with a tab. YAML needs spaces.")
    context = f", {error.context} from line {began + 1}" if error.context and began != line else ""
    return InputError(
        f"{path}:{line + 1}: not valid YAML ({error.problem}{context}). Check the indentation and brackets, "
        "and put text with special characters in single quotes."
    )


def _require_legible(text: str, place: Entry) -> None:
    if UNKNOWN_CHARACTER in text:
        raise place.error("holds characters of an unknown code page. Save the file as UTF-8, and check them.")


class _Builder:
    def __init__(self, path: Path) -> None:
        self._path = path

    def entry(self, node: yaml.Node, key: str, line: int, depth: int) -> Entry:
        place = Entry(None, self._path, line, key)
        if depth > MOST_DEPTH:
            raise InputError(
                f"{self._path}:{line}: more than {MOST_DEPTH} levels once aliases are expanded. "
                "Use fewer aliases, and none inside itself."
            )
        if isinstance(node, yaml.MappingNode):
            return Entry(self._mapping(node, place, depth), self._path, line, key)
        if isinstance(node, yaml.SequenceNode):
            items = [
                self.entry(item, f"{key}[{index}]", item.start_mark.line + 1, depth + 1)
                for index, item in enumerate(node.value)
            ]
            return Entry(items, self._path, line, key)
        if not node.tag.startswith("tag:yaml.org"):
            raise place.error("a value that begins with ! is a YAML tag. Put it in quotes.")
        _require_legible(node.value, place)
        plain = isinstance(node, yaml.ScalarNode) and not node.style
        if plain and node.value in _NULLS:
            return place
        if plain and node.value[0] in _CURLY_QUOTES:
            raise place.error(
                'has curly quotes, as a word processor writes them. Use straight ones: "like this".'
            )
        return Entry(node.value, self._path, line, key)

    def _mapping(self, node: yaml.MappingNode, place: Entry, depth: int) -> dict[str, Entry]:
        own: dict[str, Entry] = {}
        for name, value in node.value:
            if not isinstance(name, yaml.ScalarNode):
                raise place.error("a key must be plain text. Check the brackets.")
            key = f"{place.key}.{name.value}" if place.key else name.value
            entry = self.entry(value, key, name.start_mark.line + 1, depth + 1)
            _require_legible(name.value, entry)
            if name.value in own:
                raise entry.error(f"repeats the key of line {own[name.value].line}. Keep one of them.")
            own[name.value] = entry
        if merge := own.pop("<<", None):
            for shared in merge.value if isinstance(merge.value, list) else [merge]:
                own = {**shared.mapping(), **own}
        return own
