"""MkDocs hooks that name things in the reference as users write them, and rank them in a search."""

import json
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import event_priority

import raingen_r as rg

HEADING = re.compile(r'(class="doc doc-object-name[^"]*">)(raingen_r\.[\w.]+)')
# A search ignores case and completes words. Whoever types `rg.fit` wants that function before the
# class `rg.Fit` and before `rg.fit_subdaily`.
FUNCTION_BOOST, OTHER_BOOST = 30, 3


def as_written(path: str) -> str:
    """`rg.design` for `raingen_r.design`. A class that users never import has its bare name."""
    first, *rest = path.split(".")[1:]
    if first in rg.__all__ and (not rest or rest[0] in getattr(rg, first).__all__):
        return ".".join(["rg", first, *rest])
    return rest[-1]


def on_page_content(content: str, **_: object) -> str:
    return HEADING.sub(lambda found: found[1] + as_written(found[2]), content)


@event_priority(-50)  # After the search plugin has written its index.
def on_post_build(config: MkDocsConfig) -> None:
    file = Path(config.site_dir, "search", "search_index.json")
    index = json.loads(file.read_text(encoding="utf-8"))
    for entry in index["docs"]:
        path = entry["location"].partition("#")[2]
        if not path.startswith("raingen_r."):
            continue
        owner, name = path.split(".")[-2:]
        is_member = owner[0].isupper()
        entry["title"] = f"{owner}.{name}" if is_member else as_written(path)
        if not is_member:
            extends_another = "_" in name and name.partition("_")[0] in rg.__all__
            comes_first = name.islower() and not extends_another
            entry["boost"] = FUNCTION_BOOST if comes_first else OTHER_BOOST
    file.write_text(json.dumps(index), encoding="utf-8")
