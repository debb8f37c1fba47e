"""Attitude control: the laws, and the pilot that turns them into torque."""
