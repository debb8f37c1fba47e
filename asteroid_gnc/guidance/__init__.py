"""References, descent planning and the mission sequencer."""
