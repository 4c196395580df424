"""The program of a child process: it embeds R, and answers calls until its input closes.

It is run as a script, and is the only code that imports rpy2. Requests and replies are pickled
over the pipes to the parent, and hold plain Python and NumPy values only.
"""

import os
import pickle
import signal
import sys
import threading
from queue import SimpleQueue
from typing import Any, BinaryIO

import numpy as np

_NA_INTEGER = -(2**31)


def _start_r() -> Any:
    from rpy2 import rinterface
    from rpy2.rinterface_lib import embedded

    # .Renviron is still read, because it may say where the user's packages are.
    embedded.set_initoptions(
        ("raingen", "--quiet", "--no-save", "--no-restore", "--no-site-file", "--no-init-file")
    )
    rinterface.initr(interactive=False)
    return rinterface


def _to_r(r: Any, value: Any) -> Any:
    if value is None:
        return r.NULL
    if isinstance(value, dict):
        items = _to_r(r, tuple(value.values()))
        if value:
            items.do_slot_assign("names", r.StrSexpVector(list(value)))
        return items
    if isinstance(value, tuple):
        return r.ListSexpVector([_to_r(r, item) for item in value])
    flat = value.ravel(order="F")
    if flat.dtype.kind == "U":
        vector = r.StrSexpVector(flat.tolist())
    elif flat.dtype.kind == "f":
        vector = r.FloatSexpVector.from_memoryview(memoryview(flat))
    else:
        vector = r.IntSexpVector.from_memoryview(memoryview(flat.astype(np.int32)))
        if flat.dtype.kind == "b":
            vector = r.baseenv["as.logical"](vector)
    if value.ndim > 1:
        vector.do_slot_assign("dim", r.IntSexpVector(value.shape))
    return vector


def _from_r(r: Any, value: Any) -> Any:
    kind = value.typeof.name
    if kind == "NILSXP":
        return None
    if kind == "STRSXP":
        return [None if text is r.NA_Character else text for text in value]
    if kind == "VECSXP":
        items = [_from_r(r, item) for item in value]
        # `value.names` would call R.
        named = "names" in value.list_attrs()
        return dict(zip(value.do_slot("names"), items, strict=True)) if named else items
    if kind not in ("REALSXP", "INTSXP", "LGLSXP"):
        raise TypeError(f"R returned a {kind}, where only vectors and lists can cross.")
    array = np.array(value.memoryview()) if len(value) else np.empty(0)
    if "dim" in value.list_attrs():
        array = array.reshape(tuple(value.do_slot("dim")), order="F")
    if kind == "REALSXP":
        # R's NA is a signalling NaN, on which NumPy's arithmetic would warn.
        return np.where(np.isnan(array), np.nan, array)
    missing = array == _NA_INTEGER
    if missing.any():
        return np.where(missing, np.nan, array)
    return array.astype(np.int64 if kind == "INTSXP" else np.bool_)


def _listen(requests: BinaryIO, queue: "SimpleQueue[Any]") -> None:
    """Read in a thread, so as to end with the parent even while R is busy."""
    try:
        while True:
            queue.put(pickle.load(requests))
    finally:
        os._exit(0)


def main(bridge_script: str) -> None:
    # Whatever R or a package prints must not land in the replies.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    r = _start_r()
    # R would turn these into an error of the running call, which a search takes for a bad fit.
    for name in ("SIGINT", "SIGUSR1", "SIGUSR2", "SIGPIPE"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_DFL)
    bridge = r.baseenv["new.env"]()
    r.baseenv["sys.source"](bridge_script, envir=bridge)
    queue: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, queue), daemon=True).start()
    reply: Any = "ready"
    while True:
        pickle.dump(reply, replies, protocol=5)
        replies.flush()
        answer = bridge["guarded_call"](*(_to_r(r, part) for part in queue.get()))
        try:
            reply = _from_r(r, answer)
        except UnicodeDecodeError as error:
            reply = {"error": [f"the text {error.object[:60]!r} is not UTF-8. Use base::iconv"]}


if __name__ == "__main__":
    main(sys.argv[1])
