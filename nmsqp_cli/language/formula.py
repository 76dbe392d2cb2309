"""A value that a declaration gives for each of its members: one number, an expression, or a table."""

from __future__ import annotations

from nmsqp_cli.language.code import Env, Run
from nmsqp_cli.language.entity import Entity
from nmsqp_cli.language.scope import Scope
from nmsqp_cli.language.sets import Member
from nmsqp_cli.language.syntax import Node
from nmsqp_cli.language.tables import Entries, Table, Value, entries_over
from nmsqp_cli.language.tokens import Spot


class Formula:
    """`role` is what messages call it. With `current` it may use variables' values, and if `symbolic` be a string."""

    def __init__(self, entity: Entity, value: Value, role: str, current: bool = False, symbolic: bool = False) -> None:
        self._entity, self._role, self._current, self._symbolic = entity, role, current, symbolic
        self.value = value
        self.spot: Spot = entity.heading.spot
        self.work = 1  # the terms in one member's value
        self.own_entries: Entries | None = None  # of a table that is its own index set
        if isinstance(value, Table):
            self.spot = value.spot
            self._entries = entity.new_memo(lambda key, spot: self._match(value))
        elif isinstance(value, Node):
            self.spot = value
            self._run = self._compile(value)

    def at(self, key: Member, env: Env) -> float | str | None:
        """None where a mapping leaves the member out."""
        value: Value | None = self.value
        if type(value) is float:
            return value
        if isinstance(value, Node):
            self._entity.workspace.spend(self.work, value)
            result = self._run(env)
        else:
            value = self.entries.get(key)
            result = self._compile(value)(env) if isinstance(value, Node) else value
        if result != result:
            spot = value if isinstance(value, Node) else self.spot
            raise spot.error(f"this is not a number for {self._entity.label(key)}: it is like 0*inf or inf - inf")
        return result

    @property
    def entries(self) -> Entries:
        return self._entries.get((), self.spot) if self.own_entries is None else self.own_entries

    def _match(self, table: Table) -> Entries:
        entity = self._entity
        entries = entries_over(table, entity.domain, entity.dimension, entity.name)
        for key in entries:
            entity.check_key(key, table.spot)
        return entries

    def _compile(self, node: Node) -> Run:
        scope: Scope = self._entity.indexing.scope.child()
        scope.current = self._current
        run = scope.part(node, self._role) if self._symbolic else scope.number(node, self._role)
        self.work = scope.operands
        return run
