"""The time of day."""

import numpy as np
import pandas as pd


def clock_hours(index: pd.DatetimeIndex) -> np.ndarray:
    """The local time of day of each instant, in hours."""
    return (index.hour + index.minute / 60 + index.second / 3600).to_numpy(float)
