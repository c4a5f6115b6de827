"""Flow meters: from raw totals to fuel by consumer, and its check against the tanks."""
