"""The truth: dynamics, sensors, actuators and injected faults."""
