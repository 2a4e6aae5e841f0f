"""Lights and beepers."""
