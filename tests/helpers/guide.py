"""Following a guide word for word."""

import re
from collections import defaultdict

from tests.helpers.contracts import ROOT


def follow(title, folder, swaps=None, page="integration"):
    """Write the files that a section names, and return its other blocks of code by language."""
    section = (ROOT / f"docs/{page}.md").read_text().split(f"\n## {title}\n")[1].split("\n## ")[0]
    for old, new in (swaps or {}).items():
        section = section.replace(old, new)
    blocks = defaultdict(list)
    for name, language, text in re.findall(r"(?:`(\S+)`:\n\n)?```(\w+)\n(.*?)```", section, re.S):
        if name:
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text)
        else:
            blocks[language].append(text)
    return blocks
