import pandas as pd
import pytest


@pytest.fixture(scope="session")
def returns(market):
    """The shared simulated market, as a user would hold it."""
    return market.to_frame().set_index(pd.bdate_range("2020-01-02", periods=market.periods))
