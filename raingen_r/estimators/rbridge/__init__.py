"""R, through rpy2, in processes of its own.

An embedded R is one per process, single-threaded, and deaf to Ctrl-C. So each R runs in a child
process. A notebook's own R session is never touched, threads can call at the same time, an
interrupt or a crash costs one child, and this process never imports rpy2.
"""

from raingen_r.estimators.rbridge.calls import call_r

__all__ = ["call_r"]
