"""`scourwatch assess`: flood frequency and long-term reliability, for planning."""
