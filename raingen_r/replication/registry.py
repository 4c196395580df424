"""The papers, by name."""

from raingen_r.replication.paper import Paper

_REGISTERED: tuple[Paper, ...] = (
)  # fmt: skip

PAPERS = {paper.name: paper for paper in _REGISTERED}
