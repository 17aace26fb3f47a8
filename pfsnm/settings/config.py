"""Read a configuration file."""

import os
import re
import tomllib
import warnings
from typing import Any

from pfsnm.errors import InputError, InputWarning
from pfsnm.support.text import read_text

FORMAT_VERSION = 1
MAX_LENGTH = 2**20  # characters

_HINTS = (
    (r"[“”‘’„]", "Use straight quotes."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*(None|null)\b", "Leave the line out to get the default."),
    (r"=\s*[-+]?\d+,\d", "Write a decimal point, not a comma."),
    (r"=\s*[-+]?\.\d", "Write a digit before the decimal point."),
    (r"=\s*(?!true\b|false\b|inf\b)[A-Za-z]", "Put text in quotes."),
    (r"^\s*[\w.-]+\s*:", "Write key = value."),
)


def read_config(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The keys and tables of a TOML file.  `pfsnm.settings.settings` checks them."""
    name = os.fspath(path)
    text = read_text(path).replace("\xa0", " ")  # text pasted from a page has no-break spaces
    if len(text) > MAX_LENGTH:
        raise InputError(f"{name}: a config file may hold at most {MAX_LENGTH:,} characters")
    if not text.strip():
        warnings.warn(f"{name} is empty, so the defaults apply", InputWarning, stacklevel=2)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{name}: not valid TOML: it is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{name}: not valid TOML: {error}{_quote(text, str(error))}") from None


def check_version(version: Any) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"version must be the integer {FORMAT_VERSION}, not {version!r}.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"this is format version {version}, and this pfsnm reads version {FORMAT_VERSION}. "
            "Upgrade pfsnm."
        )


def _quote(text: str, message: str) -> str:
    """The line that the parser's message names, and the usual cause of such a line."""
    found = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(found[1]) - 1 if found else -1].strip()[:200]
    hint = next((f"\n{hint}" for pattern, hint in _HINTS if re.search(pattern, line)), "")
    return f"\n    {line}{hint}" if line else ""
