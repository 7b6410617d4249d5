r"""Hadoop's globs, for one name: `*`, `?`, `[a-c]`, `[^a]` or `[!a]`, `{a,b}` and `\*`."""

import re

_WILDCARD = re.compile(r"[*?\[{\\]")
_TOKEN = re.compile(r"\\(?P<escaped>.)|\[(?P<negation>[!^]?+)(?P<members>.[^\]]*)\]|.", re.DOTALL)


def is_glob(text: str) -> bool:
    return _WILDCARD.search(text) is not None


def compile_glob(glob: str) -> re.Pattern[str]:
    """The result is for `fullmatch`."""
    parts, open_braces = [], 0
    for token in _TOKEN.finditer(glob):
        if members := token["members"]:
            ranges = "-".join(map(re.escape, members.split("-")))
            parts.append(f"[{'^' if token['negation'] else ''}{ranges}]")
        elif token[0] == "{":
            open_braces += 1
            parts.append("(?:")
        elif token[0] == "}" and open_braces:
            open_braces -= 1
            parts.append(")")
        elif token[0] == "," and open_braces:
            parts.append("|")
        else:
            literal = re.escape(token["escaped"] or token[0])
            parts.append({"*": ".*", "?": "."}.get(token[0], literal))
    try:
        return re.compile("".join(parts), re.DOTALL)
    except re.error:
        raise ValueError(f"the glob {glob!r} has an open brace or a bad range") from None
