"""Commands as the user's shell takes them: for printing, and for reading what Windows misreads."""

import os
import re
import shlex
import sys
from pathlib import PurePath
from typing import Literal

Shell = Literal["unix", "cmd", "powershell"]

# What neither of Windows' shells changes. PowerShell cuts a word such as -a.b at its dot.
_PLAIN_ON_WINDOWS = re.compile(r"--?[\w-]+|-[\d.]+|(?!-)[\w./\\:+=-]+(,[\w./\\:+=-]+)*")
# Between double quotes, PowerShell still reads $ and `, and ends the word at a curly quote.
_SPECIAL_TO_POWERSHELL = re.compile(r"[$`\u201c-\u201e]")
_SINGLE_QUOTES = re.compile(r"['\u2018-\u201b]")


def quoted(*words: object, shell: Shell | None = None) -> str:
    """The words as one line for `shell`, which is by default the user's.

    On Windows the line suits both cmd.exe and PowerShell, unless a word has $, ` or two % signs.
    """
    shell = shell or _users_shell()
    texts = [_as_text(word) for word in words]
    if shell == "unix":
        return shlex.join(texts)
    return " ".join(_for_windows(text, shell) for text in texts)


def _users_shell() -> Shell:
    """Git Bash sets MSYSTEM. Of Windows' own two, only cmd.exe sets PROMPT."""
    if sys.platform != "win32" or "MSYSTEM" in os.environ:
        return "unix"
    return "cmd" if "PROMPT" in os.environ else "powershell"


def _as_text(word: object) -> str:
    """A path must not be taken for an option, or for the home folder."""
    is_misleading = isinstance(word, PurePath) and str(word).startswith(("-", "~"))
    return f".{os.sep}{word}" if is_misleading else str(word)


def _for_windows(word: str, shell: Shell) -> str:
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    if shell == "powershell" and _SPECIAL_TO_POWERSHELL.search(word):
        return "'" + _SINGLE_QUOTES.sub(r"\g<0>\g<0>", word) + "'"
    if shell == "cmd" and word.count("%") > 1:  # it replaces %NAME%, but not %"NAME"%
        return "%".join(part and _double_quoted(part) for part in word.split("%"))
    return _double_quoted(word)


def _double_quoted(word: str) -> str:
    """A program on Windows halves the backslashes that stand before a quote."""
    return '"' + re.sub(r'(\\+)("|$)', r"\1\1\2", word).replace('"', '""') + '"'


def words_as_meant(line: str) -> list[str] | None:
    r"""The words of a Windows command line that has a quoted path such as "C:\My room\".

    Windows takes that \" for a quote within the word, which then swallows what follows. PowerShell
    5.1 writes it for every folder with a space that Tab has completed. The answer is None if there
    is no such path, or if any quote may be meant as part of a word.
    """
    words = re.findall(r'(?:"[^"]*"|[^\s"])+', line)
    has_such_a_path = any(word.endswith('\\"') for word in words)
    if not has_such_a_path or line.count('"') % 2 or re.search(r'\\"\S|\S""|""\S', line):
        return None
    return [re.sub(r'\\\\"$', r"\\", word).replace('"', "") for word in words]
