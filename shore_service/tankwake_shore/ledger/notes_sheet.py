"""The former home of the reader of delivery notes."""

from ..logs.notes import COLUMNS, MAX_NOTES, read_notes

__all__ = ["COLUMNS", "MAX_NOTES", "read_notes"]
