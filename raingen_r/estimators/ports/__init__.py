"""The Python back end: a port of each R routine, which shares no estimation code with it."""
