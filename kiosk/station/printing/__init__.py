"""From an order to a label that has come out, exactly once."""
