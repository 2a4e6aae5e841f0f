"""Where records come from: feeds that fill the cache, and look-ups for one unknown code."""
