"""The numbers that rows are known by."""


def is_row_number(number: int) -> bool:
    """Whether a row can have it. PostgreSQL refuses even to look for a number beyond its column."""
    return 0 < number < 2**31
