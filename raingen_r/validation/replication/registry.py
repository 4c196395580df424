"""The papers, by name."""

from raingen_r.validation.replication import lall, li, neykov, ramirez, zheng
from raingen_r.validation.replication.paper import Paper

_REGISTERED: tuple[Paper, ...] = (
    ramirez.PAPER,
    li.PAPER,
    zheng.PAPER,
    lall.PAPER,
    neykov.PAPER,
)  # fmt: skip

PAPERS = {paper.name: paper for paper in _REGISTERED}
