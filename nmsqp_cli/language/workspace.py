"""What all of a model's declarations share: their names, the graph, and the count of work against the limits."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from typing import TYPE_CHECKING

from nmsqp_cli.language.limits import MODEL_SIZE, SET_SIZE
from nmsqp_cli.language.memo import Resolver
from nmsqp_cli.language.sets import Listed, Member
from nmsqp_cli.language.syntax import Node
from nmsqp_cli.language.terms import Terms
from nmsqp_cli.language.tokens import Spot

if TYPE_CHECKING:
    from nmsqp_cli.language.entity import Entity


class Workspace:
    def __init__(self) -> None:
        self.entities: dict[str, Entity] = {}
        self.terms = Terms()
        self.resolver = Resolver()
        self.version = 0  # rises whenever a command or data changes a value
        self.allowance: float = MODEL_SIZE.most  # the terms that may still be expanded
        self.last_variable: Node | None = None  # the one to blame when an expression should have had none
        self.string_members: set[str] = set()  # those written without quotes in data

    def spend(self, terms: float, spot: Spot) -> None:
        self.allowance -= terms
        if self.allowance < 0:
            raise MODEL_SIZE.error("with this, the model", spot.place)

    def listed(self, members: Iterable[Member], spot: Spot) -> Listed:
        result = Listed(islice(members, SET_SIZE.most + 1))
        if result.size > SET_SIZE.most:
            raise SET_SIZE.error("this set", spot.place)
        return result

    def advice_on_member(self, name: str) -> str | None:
        return f"a set's member needs quotes in an expression: '{name}'" if name in self.string_members else None
