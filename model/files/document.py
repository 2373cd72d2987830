"""A YAML file as a tree of entries, within limits on size, depth and alias expansion."""

import re
from pathlib import Path

import yaml

from model.errors import InputError
from model.files.entry import Entry
from model.files.text import read_text

MOST_BYTES = 8 << 20
MOST_DEPTH = 32
MOST_VALUES = 500_000

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_CURLY_QUOTES = "\u201c\u201d\u201e\u2018\u2019"


def read_document(path: Path) -> Entry:
    # Text pasted from a web page is often indented with no-break spaces.
    text = read_text(path, MOST_BYTES).replace("\u00a0", " ")
    try:
        _refuse_deep_nesting(text, path)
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


def _refuse_deep_nesting(text: str, path: Path) -> None:
    """Composing recurses, and libyaml would overflow the stack; parsing does not."""
    depth = 0
    for event in yaml.parse(text, _Loader):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > MOST_DEPTH:
            line = event.start_mark.line + 1 if event.start_mark else 1
            raise InputError(f"{path}:{line}: nested more than {MOST_DEPTH} deep. Check the brackets.")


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


class _Builder:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._values = 0

    def entry(self, node: yaml.Node, key: str, line: int, depth: int) -> Entry:
        place = Entry(None, self._path, line, key)
        self._values += 1
        if self._values > MOST_VALUES or depth > MOST_DEPTH:
            raise InputError(
                f"{self._path}:{line}: more than {MOST_VALUES} values or {MOST_DEPTH} levels once aliases "
                "are expanded. Use fewer aliases, and none inside itself."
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
            if name.value in own:
                raise entry.error(f"repeats the key of line {own[name.value].line}. Keep one of them.")
            own[name.value] = entry
        if merge := own.pop("<<", None):
            for shared in merge.value if isinstance(merge.value, list) else [merge]:
                own = {**shared.mapping(), **own}
        return own
