"""From a label to the 1-bit picture that prints."""
