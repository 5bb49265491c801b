"""Volume-weighted averages over the filter radius."""
