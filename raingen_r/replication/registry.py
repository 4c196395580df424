"""The papers, by name."""

from raingen_r.replication import li, ramirez
from raingen_r.replication.paper import Paper

_REGISTERED: tuple[Paper, ...] = (
    ramirez.PAPER,
    li.PAPER,
)  # fmt: skip

PAPERS = {paper.name: paper for paper in _REGISTERED}
