"""Power systems, unit commitment, prices, redispatch and settlement."""
