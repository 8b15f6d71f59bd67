"""A study laid over the one that it extends: tables merge key by key, lists replace, and [add] lengthens them."""

from copy import deepcopy
from itertools import count
from pathlib import Path
from typing import Any

from sfem.errors import InputError
from sfem.messages import chosen, quoted, suggestion
from sfem.study.reading.keys import Place, written
from sfem.study.reading.origins import Origins
from sfem.study.reading.settings import displaced_by, split_key, value_at

_OTHER_FORMS = ({"tests"}, {"annual_maxima"}, {"return_periods", "values"}, {"location", "scale"}, {"scale", "shape"})
_NO_CHANGES = ("add", "extends", "without")


class Merger:
    """Starts as a copy of the base, and takes the changes that one `file` makes."""

    def __init__(self, base: dict[str, Any], origins: Origins, file: Path | None) -> None:
        self.data, self.origins, self._file = deepcopy(base), origins, file

    def remove(self, key: str) -> None:
        parent: Any = None
        value: Any = self.data
        place: Place = ()
        for part in split_key(key):
            if not isinstance(value, dict):
                raise InputError(f"{written(place)} is no table; a list or a value is left out as a whole")
            if part not in value:
                raise InputError(f"{written(place) or 'that file'} has no {part}; {suggestion(part, value)}")
            parent, value, place = value, value[part], (*place, part)
        del parent[place[-1]]
        self.origins = self.origins.replaced(place, self._file)

    def merge(self, changes: dict[str, Any], place: Place = ()) -> None:
        table = value_at(self.data, place)
        if len(place) == 2 and place[0] == "cases":
            self._put_first(changes, place)
        for key in [old for new in changes for old in displaced_by((*place, new), table)]:
            table.pop(key, None)
        inherited = {(*place, key): self.origins.at((*place, key)) for key in table}
        self.origins = Origins({**self.origins.files, **inherited, place: self._file}, self.origins.added)
        for key, value in changes.items():
            if isinstance(value, dict) and isinstance(table.get(key), dict) and not is_whole_quantity(value):
                self.merge(value, (*place, key))
            else:
                table[key] = value
                self.origins = self.origins.replaced((*place, key), self._file)

    def _put_first(self, changes: dict[str, Any], place: Place) -> None:
        """A case can spell one key in many ways, so the inherited changes are made first, and then these.

        An inherited table whose key comes again makes room by taking a space after its key, which means the same.
        """
        table, earlier = value_at(self.data, place), {}
        for key, value in table.items():
            if key not in changes or key in _NO_CHANGES:
                earlier[key] = value
            elif isinstance(value, dict) and isinstance(changes[key], dict) and not is_whole_quantity(changes[key]):
                spaced = next(each for spaces in count(1) if (each := key + " " * spaces) not in table)
                earlier[spaced] = value
                self.origins = self.origins.replaced((*place, spaced), self.origins.at((*place, key)))
        table.clear()
        table.update(earlier)

    def add(self, items: Any, place: Place = ()) -> None:
        old, key = value_at(self.data, place), written(("add", *place))
        if isinstance(items, dict) and isinstance(old, dict | None):
            if old is None:
                value_at(self.data, place[:-1])[place[-1]] = {}
            for name, each in items.items():
                self.add(each, (*place, name))
        elif place and isinstance(items, list) and isinstance(old, list | None):
            own = {(*place, len(old or ()) + index): ("add", *place, index) for index in range(len(items))}
            value_at(self.data, place[:-1])[place[-1]] = [*(old or ()), *items]
            files = {**self.origins.files, **dict.fromkeys(own, self._file)}
            self.origins = Origins(files, {**self.origins.added, **own})
        elif isinstance(old, list):
            raise InputError(f"{key}: must be a list; head each of its tables with double brackets, [[{key}]]")
        else:
            raise InputError(
                f"{key} = {quoted(str(items))}: [add] only lengthens lists, as [[add.zones]] does. Give all else under "
                "its usual key."
            )


def is_whole_quantity(table: dict[str, Any]) -> bool:
    """Such a one takes no unit or bound from the quantity that it replaces."""
    family = table.get("distribution")
    if not isinstance(family, str):
        return False
    needed = {"uniform": {"lower", "upper"}, "exponential": {"mean"}, "triangular": {"lower", "mode", "upper"}}
    if any(form <= table.keys() for form in _OTHER_FORMS):
        return True
    if (name := chosen(family, needed)) in needed:
        return needed[name] <= table.keys()
    return "mean" in table and not table.keys().isdisjoint({"std", "cov"})
