"""The installed station: its service, USB sticks, backups and check-up."""
