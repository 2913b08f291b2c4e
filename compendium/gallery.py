"""figures/README.md, which shows the paper's tables in place. Markdown cannot include a file, so a run copies them."""

import re
from pathlib import Path

from torusct._support import atomic

PLACE = re.compile(r"(<!-- copied from (table_\d\.md) -->).*?(<!-- end -->)", re.DOTALL)


def refresh(figures: Path) -> None:
    """Fill each marked place with the table as it stands in this folder."""

    def filled(place: re.Match[str]) -> str:
        return f"{place[1]}\n\n{(figures / place[2]).read_text(encoding='utf-8').strip()}\n\n{place[3]}"

    if (page := figures / "README.md").exists():
        old = page.read_text(encoding="utf-8")
        if (new := PLACE.sub(filled, old)) != old:
            atomic.write_text(page, new)
