"""The spacecraft in six degrees of freedom: its body, propulsion and attitude sensors."""
