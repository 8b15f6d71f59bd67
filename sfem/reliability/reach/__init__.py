"""The length effect: a reach fails if any of its cross-sections does. Start at `stretched` and `length_effect`.

`pinned` forces failure at one cross-section, the pin. `failure_search` finds such failures, and `simulation` samples
them, steered by a `path_weight_guess`. Through each pin runs one of the `paths`, made from `noise` on a `grid`.

`margins` turns mechanisms and evidence into functions along a path. `consistency` holds the result to that of one
cross-section, and `outcrossing` is the closed formula that stands beside it.
"""
