"""Lights and beepers."""

from drivers.feedback.player import Feedback

__all__ = ["Feedback"]
