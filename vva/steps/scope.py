"""The columns that an expression reads, as a lazy frame, and what is noticed while it is compiled."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import polars as pl

from vva import wording
from vva.errors import InputError
from vva.steps.syntax import Node
from vva.steps.values import Value
from vva.tables import Table


class Scope:
    """Columns go by our own names here, since polars would take a user's '*' or '^a$' for a pattern."""

    def __init__(
        self, table: Table, trees: Iterable[Node], *, differences: Collection[str] = (), by: Sequence[str] = ()
    ) -> None:
        self.table = table
        found = {name: self._find(name) for tree in trees for name in tree.columns}
        self.columns = list(dict.fromkeys(found.values()))
        own = {name: f"column {at}" for at, name in enumerate(dict.fromkeys([*self.columns, *by]))}
        cells = [table.frame.get_column(name).alias(alias) for name, alias in own.items()]
        self.frame = pl.DataFrame(cells or {"row": pl.repeat(True, table.rows, eager=True)}).lazy()
        self.keys = [pl.col(own[name]) for name in by]
        values = {
            name: Value.of_column(table, name, pl.col(own[name]), is_difference=name in differences)
            for name in self.columns
        }
        self.values = {written: values[name] for written, name in found.items()}
        # What can be computed but is most likely a mistake, such as adding minutes to seconds.
        self.doubts: list[str] = []
        self.absent_texts: list[str] = []
        self.compared: list[tuple[pl.Expr, pl.Expr]] = []
        # Fractions that differ by no more than this share of their size compare as equal.
        self.negligible = 0.0
        self._held = 0

    def _find(self, name: str) -> str:
        if (found := self.table.match(name)) is None:
            raise InputError(f"there is no column '{name}'. There are {wording.quoted(self.table.names)}")
        return found

    def hold(self, expr: pl.Expr) -> pl.Expr:
        """Make it a column. An expression that is used twice would otherwise double at each level of nesting."""
        self._held += 1
        self.frame = self.frame.with_columns(expr.alias(name := f"part {self._held}"))
        return pl.col(name)

    def held(self, value: Value) -> Value:
        return replace(value, expr=self.hold(value.expr))

    def finite(self, expr: pl.Expr) -> pl.Expr:
        """Overflow, and a root or logarithm that has no value, give a missing cell."""
        held = self.hold(expr)
        return pl.when(held.is_finite()).then(held)

    def within_groups(self, expr: pl.Expr) -> pl.Expr:
        return expr.over(self.keys) if self.keys else expr

    def evaluate(self, *exprs: pl.Expr) -> list[pl.Series]:
        """A column for each, with a cell for each row."""
        named = {f"result {at}": expr for at, expr in enumerate(exprs)}
        return [cells.alias("") for cells in self.frame.with_columns(**named).select(*named).collect().get_columns()]
