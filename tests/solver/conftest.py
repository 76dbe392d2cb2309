import numpy as np
import pytest


@pytest.fixture(autouse=True)
def undefined_numbers_are_expected():
    """As in `solve`, within which the parts normally run."""
    with np.errstate(all="ignore"):
        yield
