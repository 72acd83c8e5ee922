"""Users' files in, one tidy table out.

A table is a DataFrame with a sorted, regular, zone-aware index named `timestamp` (the start of each
interval, on the local clock) and float columns among `load` (MW), `price` (currency/MWh), `irradiance`
(W/m2), `temperature` (deg C) and the known components `true_*` (MW). What is missing is NaN.
"""

from edci.data.options import ReadOptions
from edci.data.reading import as_table, read
from edci.data.table import require

__all__ = ["ReadOptions", "as_table", "read", "require"]
