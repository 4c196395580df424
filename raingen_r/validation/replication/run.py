"""`replicate`: the published numbers beside ours."""

from collections.abc import Iterable

from raingen_r.core import log
from raingen_r.core.errors import unknown
from raingen_r.io.sources import Paths
from raingen_r.validation.replication.data import Data
from raingen_r.validation.replication.printed import published_values
from raingen_r.validation.replication.registry import PAPERS
from raingen_r.validation.replication.result import Replication


def replicate(
    papers: str | Iterable[str] | None = None, *, data: Paths | None = None, quick: bool = False
) -> Replication:
    """Compute the published results afresh, and set each beside the paper's.

    Args:
        papers: Any of "li", "zheng", "lall", "neykov" and "ramirez". By default, all.
        data: Files or folders with the records that no R package ships. Each paper picks out its
            own stations. A row that lacks its record says which public file it needs.
        quick: Make fewer simulations, and widen the tolerances to suit, so that more rows are
            inconclusive. The records of "zheng", "lall" and "neykov" are then fitted by the Python
            back end.

    Returns:
        A row for each published value, with ours and a verdict.

    Examples:
        >>> found = rg.replicate("lall", quick=True)
        >>> set(found.table["paper"])
        {'lall'}
    """
    several = isinstance(papers, Iterable) and not isinstance(papers, str)
    names = list(PAPERS if papers is None else papers if several else [papers])
    for name in names or [""]:
        if not isinstance(name, str) or name not in PAPERS:
            raise unknown("paper", name, PAPERS)
    files, findings = Data(data), {}
    with log.capture() as kept:
        for name in dict.fromkeys(map(str, names)):
            with log.about(name):
                findings[name] = PAPERS[name].compute(files, quick).beside(published_values(name))
        files.warn_of_unused()
    return Replication(findings, quick, kept)
