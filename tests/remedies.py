"""What the tests of remedies share: a call is given as text, as its remedy is in a message."""

import warnings

import pytest

from rcompat import InputError, StatsWarning


def complaint(call, names):
    """The error or the first warning of a call."""
    with warnings.catch_warnings(), pytest.raises((InputError, StatsWarning)) as caught:
        warnings.simplefilter("error")
        eval(call, names)
    return str(caught.value)
