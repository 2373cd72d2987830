"""The error that transports and sources raise."""


class SourceError(Exception):
    """The source could not be read. The message gives the cause in a user's words, and no secret."""
