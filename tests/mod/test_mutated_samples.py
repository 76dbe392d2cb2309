"""The quick, seeded form of tests/fuzz/fuzz_mod.py."""

import random

import pytest
from mod_support import fuzz_targets, mutated, read_or_refuse


@pytest.mark.parametrize("target", ["expressions", "models", "data"])
def test_a_changed_sample_is_read_or_refused(target):
    samples, rng = fuzz_targets()[target], random.Random(0)
    assert all(read_or_refuse(reader, text) for text, reader in samples)
    outcomes = {read_or_refuse(reader, mutated(text, rng)) for text, reader in rng.choices(samples, k=250)}
    assert outcomes == {True, False}
