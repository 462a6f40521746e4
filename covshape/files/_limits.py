"""Size limits, checked on what a file declares before memory is set aside for it."""

TABLE_BYTES = 2**28
COLUMNS = 1_000
NUMBERS = 2**27  # 2 GiB as complex doubles
CHUNKS = 10**6  # of one HDF5 variable
UES = 10_000
VARIABLES = 3 * UES


def at_most(what: str, count: int, limit: int, remedy: str) -> None:
    """Refuse a `count` of `what` that exceeds `limit`."""
    if count > limit:
        raise ValueError(f"{count:,} {what} exceed the limit of {limit:,}; {remedy}")
