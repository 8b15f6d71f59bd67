"""The chance that cargo in a warehouse overloads a berth, after Bezushko et al."""
