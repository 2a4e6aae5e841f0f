"""The optional page. It runs in a process of its own: see kiosk.station.daemon.page_process."""
