"""Scanners, printers, lights and beepers, and their simulators. Knows nothing of books."""
