"""The real daemon on the example records and simulated devices."""
