"""Which of a table's columns plays which role."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from simopt.errors import InputError
from simopt.io.demand.meanings import Meaning
from simopt.io.tables.column import quoted
from simopt.io.tables.notes import quoted_list
from simopt.io.tables.table import Table

Item = TypeVar("Item")
ColumnNames = Mapping[str, str | tuple[str, ...]]

# A column may have a few odd cells, such as a remark or a subtotal.
_FITTING_SHARE = 0.75


@dataclass
class Layout:
    """The columns found so far. A role that adds up several has the keys "role#2" and so on.

    Attributes:
        headings: for each role, the headings that are known to mean it.
        mapped: what the study's `columns` says.
        compared: the columns whose values some key picks out, by heading.
        inferred: the roles that were found by words or contents, and not by a known heading.
    """

    table: Table
    headings: Mapping[str, Sequence[str]]
    mapped: ColumnNames
    compared: dict[str, int] = field(default_factory=dict)
    places: dict[str, int] = field(default_factory=dict)
    inferred: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        for role, names in self.mapped.items():
            given = filter(None, [names] if isinstance(names, str) else names)
            self.add_up(role, [self.named(name, f"columns.{role}") for name in given])

    def named(self, name: str, key: str) -> int:
        """Return the column that a key of the study names."""
        place = self.table.find(name)
        if place is None:
            raise self.table.lacks(f"{quoted(name)}, which {key} names")
        return place

    def is_open(self, role: str) -> bool:
        """Whether a role has no column yet, and the study has not ruled one out."""
        return role not in self.places and role not in self.mapped

    @property
    def unused(self) -> list[int]:
        """The columns with no role."""
        taken = set(self.places.values())
        return [place for place in range(len(self.table.names)) if place not in taken]

    def heading(self, role: str) -> str:
        """Return the heading of a role's column, or "" if it has none."""
        return self.table.heading(self.places[role]) if role in self.places else ""

    def cells(self, role: str) -> list[str]:
        """Return the first values of a role's column."""
        return self.table.first_cells(self.places[role]) if role in self.places else []

    def known(self, role: str) -> list[int]:
        """Return the unused columns whose heading is known to mean a role."""
        found = {at for name in self.headings.get(role, ()) for at in self.table.matching(name)}
        return self.table.distinct(sorted(found.intersection(self.unused)))

    def fitting(self, *meanings: Meaning, among: Sequence[int] | None = None) -> list[int]:
        """Return the unused columns that fit the first of the meanings that any fits."""
        places = self.unused if among is None else among
        for meaning in meanings:
            if found := [place for place in places if self._fits(place, meaning)]:
                return self.table.distinct(found)
        return []

    def _fits(self, place: int, meaning: Meaning) -> bool:
        if not meaning.fits(self.table.names[place]):
            return False
        cells = self.table.first_cells(place)
        if not cells:
            return bool(meaning.words) or (
                self.table.starts_with_formulas(place) and meaning.holds("1")
            )
        return sum(map(meaning.holds, cells)) >= _FITTING_SHARE * len(cells)

    def choose(self, role: str, found: Sequence[int]) -> None:
        """Give an open role its column, if one was found."""
        if self.is_open(role) and found:
            self.places[role] = self.only(role, found)

    def only(self, role: str, found: Sequence[int]) -> int:
        """Return the one column that was found for a role.

        Raises:
            InputError: if several were.
        """
        if len(found) > 1:
            headings = quoted_list([self.table.heading(at) for at in found], " or ")
            raise InputError(
                f"{self.table.path}: {headings} could be the {role}. "
                f"Say which, as with columns.{role} = {quoted(self.table.label(found[0]))}."
            )
        return found[0]

    def infer(self, role: str, *meanings: Meaning) -> None:
        """Give an open role the column that fits."""
        if self.is_open(role) and (found := self.fitting(*meanings)):
            self.choose(role, found)
            self.inferred.add(role)

    def add_up(self, role: str, found: Sequence[int]) -> None:
        """Give a role further columns."""
        for place in found:
            number = len(parts_of(self.places, role)) + 1
            self.places[role if number == 1 else f"{role}#{number}"] = place

    def require(self, role: str, otherwise: str = "") -> None:
        """Refuse a table that has no column for a role."""
        if role in self.places:
            return
        advice = f'Name it, as with columns.{role} = "..."{otherwise}.'
        raise self.table.lacks(f"for the {role}", advice)

    def describe(self) -> str:
        """Return a note on the columns that are used and ignored."""
        by_role: dict[str, list[str]] = {}
        for key, place in self.places.items():
            by_role.setdefault(key.partition("#")[0], []).append(self.table.heading(place))
        if self.places.get("date", -1) == self.places.get("time"):
            del by_role["date"]
        used = [
            f"{role} from {quoted_list(names, ' + ')}"
            if role != "grid"
            else f"counts from {quoted(names[0])} to {quoted(names[-1])}"
            for role, names in by_role.items()
        ]
        lead = "read" if self.table.header.is_written else "it has no header. Read"
        ignored = quoted_list([self.table.heading(at) for at in self.ignored])
        return f"{lead} {', '.join(used)}" + (f"; ignored {ignored}." if ignored else ".")

    @property
    def ignored(self) -> list[int]:
        """The columns that hold something, and that nothing reads or compares."""
        table, unused = self.table, [at for at in self.unused if at not in self.compared.values()]
        is_written = table.header.is_written
        return [at for at in unused if (is_written and table.names[at]) or table.first_cells(at)]


def parts_of(by_role: Mapping[str, Item], role: str) -> list[Item]:
    """Return what each of a role's columns has."""
    return [item for key, item in by_role.items() if key.partition("#")[0] == role]
