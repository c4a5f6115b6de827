"""DNV's Operational Vessel Data, version 3.13: the log abstract and the bunker report."""
