"""Making the archive of a released method."""
