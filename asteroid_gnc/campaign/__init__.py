"""Many dispersed flights of one scenario, on this machine or a cluster."""
