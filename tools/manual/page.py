"""Runs one page of the manual in the current folder.

The ``python`` and ``sh`` blocks run in order, unless the line above one is ``<!-- not run: WHY -->``. A ``text`` block
shows what the block before it prints: each of its lines must be found there, and ``...`` stands for any text.
"""

import io
import re
import subprocess
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

_BLOCK = re.compile(r"^(?P<excuse><!-- not run: .+? -->\n)?```(?P<language>\w+)\n(?P<code>.*?)^```$", re.M | re.S)


class PageError(Exception):
    """A command of the page failed, or the page shows what was not printed."""


def has_examples(page: Path) -> bool:
    blocks = _BLOCK.finditer(page.read_text(encoding="utf-8"))
    return any(block["language"] in ("python", "sh") and not block["excuse"] for block in blocks)


def run_page(page: Path) -> None:
    text = page.read_text(encoding="utf-8")
    names: dict[str, Any] = {}
    printed = ""
    for block in _BLOCK.finditer(text):
        if block["excuse"]:
            continue
        lines_above = text.count("\n", 0, block.start("code"))
        if block["language"] == "python":
            # The blank lines make a traceback give the page's own line numbers.
            printed = _run_python(compile("\n" * lines_above + block["code"], page, "exec"), names)
        elif block["language"] == "sh":
            printed = _run_shell(block["code"])
        elif block["language"] == "text" and (absent := _not_printed(block["code"], printed)):
            raise PageError(f"{page}:{lines_above} shows\n{absent}\nbut the example printed\n{printed}")


def _run_python(code: Any, names: dict[str, Any]) -> str:
    with redirect_stdout(io.StringIO()) as output, redirect_stderr(output):
        exec(code, names)
    return output.getvalue()


def _run_shell(script: str) -> str:
    done = subprocess.run(["bash", "-ec", script], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode:
        raise PageError(f"{script}failed:\n{done.stdout}")
    return done.stdout


def _not_printed(shown: str, printed: str) -> str:
    # A page may fold a long line, so all white space counts alike.
    whole = " ".join(printed.split())
    pieces = [" ".join(piece.split()) for line in shown.splitlines() for piece in line.split("...")]
    return "\n".join(piece for piece in pieces if piece not in whole)
