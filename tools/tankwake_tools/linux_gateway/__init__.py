"""`tankwake gateway run`: the firmware's own modules on a ship's Linux computer, in real time."""
