"""What the readings testify about the instruments: errors that no data sheet states, and faults."""
