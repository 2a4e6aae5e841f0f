"""What a scan means, the print journal, and the daemon's loop."""
