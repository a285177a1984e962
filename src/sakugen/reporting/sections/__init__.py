"""The sections from which reports are put together."""
