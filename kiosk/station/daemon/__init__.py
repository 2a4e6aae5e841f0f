"""The running station: its loop, its workers and what it reports."""
