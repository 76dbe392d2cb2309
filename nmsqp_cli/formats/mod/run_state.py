"""What running a model's commands has done so far."""

from __future__ import annotations

from collections.abc import Callable

from nmsqp_cli.formats.mod.skimming import PASSED_OVER, SHAPING
from nmsqp_cli.language.limits import LOOP_STEPS
from nmsqp_cli.language.model import Model
from nmsqp_cli.language.tokens import Spot

ONE_SOLVE = "one run solves one problem; `nmsqp batch --sweep` solves a model for many values of a param"


class RunState:
    def __init__(self, model: Model, include: Callable[[str, bool, Spot], None]) -> None:
        """`include` reads a file, in data mode or not."""
        self.model, self.include = model, include
        self.past_solve = False
        self.open_loops = 0
        self.passed_over: dict[str, None] = {}
        self.overridden: dict[str, None] = {}
        self._changes_after_solve: dict[str, None] = {}
        self._solved_at: Spot | None = None
        self._steps = 0.0

    def step(self, spot: Spot, steps: float = 1) -> None:
        self._steps += steps
        if self._steps > LOOP_STEPS.most:
            raise LOOP_STEPS.error("running this", spot.place, "it may never end")

    def solve(self, spot: Spot) -> None:
        if self._solved_at:
            raise spot.error(
                f"a second solve is not supported (the first is on {self._solved_at.seen_from(spot)})", ONE_SOLVE
            )
        if self.open_loops:
            raise spot.error("a solve inside a loop is not supported", ONE_SOLVE)
        self._solved_at, self.past_solve = spot, True

    def pass_over_after_solve(self, word: str) -> None:
        if word in PASSED_OVER:
            self.passed_over[word] = None
        elif word in SHAPING:
            self._changes_after_solve["subject to" if word == "subject" else word] = None

    def notes(self) -> list[str]:
        skipped = [*self.passed_over, *(f"{word} after solve" for word in self._changes_after_solve)]
        notes = [f"passed over: {', '.join(skipped)}"] if skipped else []
        return notes + [f"--set takes the place of the model's let on {name}" for name in self.overridden]
