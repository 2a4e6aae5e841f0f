"""Errors that are shown to people. Each message names the cause and the remedy."""


class EtiketError(Exception):
    """The job could not be done in full."""

    exit_code = 1


class UsageError(EtiketError):
    """The request itself is wrong."""

    exit_code = 2


class SettingsError(UsageError):
    """The settings file cannot be used."""
