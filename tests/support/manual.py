"""The manual's pages as data: their examples, commands, links and anchors."""

import re
import shlex
from functools import cache
from itertools import pairwise

from markdown_it import MarkdownIt

from tests.support.needs import ROOT

PAGES = [
    path.relative_to(ROOT).as_posix()
    for path in (ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md")))
]
SHELL = ("", "sh", "bash", "shell")


@cache
def _tokens(page):
    return MarkdownIt("commonmark").enable("table").parse((ROOT / page).read_text())


def _inline(page):
    return [child for token in _tokens(page) for child in token.children or ()]


def blocks(page, *languages):
    """(language, text). An indented block has no language."""
    found = [(t.info.strip(), t.content) for t in _tokens(page) if t.type in ("fence", "code_block")]
    return [block for block in found if not languages or block[0] in languages]


def spans(page):
    return [token.content for token in _inline(page) if token.type == "code_inline"]


def links(page):
    return [t.attrs.get("href") or t.attrs["src"] for t in _inline(page) if t.type in ("link_open", "image")]


def anchors(page):
    """As GitHub makes them."""
    tokens, found = _tokens(page), []
    for opening, heading in pairwise(tokens):
        if opening.type == "heading_open":
            words = "".join(child.content for child in heading.children).lower()
            found.append(re.sub(r"[^\w -]", "", words).replace(" ", "-"))
    return {name + (f"-{n}" if (n := found[:i].count(name)) else "") for i, name in enumerate(found)}


def commands(script):
    """The words of each simple command, also of those joined by `&&`, `;` or a pipe."""
    for line in script.replace("\\\n", " ").splitlines():
        lexer = shlex.shlex(line, posix=True, punctuation_chars="&|;")
        lexer.whitespace_split, words = True, []
        for word in (*lexer, ";"):
            if word not in ("&&", "||", "|", ";"):
                words.append(word)
            elif words:
                yield words
                words = []
