"""What every layer shares: arrays, errors, units, settings and the messages of the loop."""
