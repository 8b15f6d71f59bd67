"""A map reports its errors in the order of its items, but for this one."""


class Abort(Exception):
    """Ends a map on forked workers at once, without waiting for earlier items. Its argument is the reason."""
