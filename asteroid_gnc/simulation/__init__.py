"""The loop in one process, flown or replayed."""
