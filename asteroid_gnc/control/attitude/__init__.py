"""Attitude control: the laws, the pilot that turns them into torque, and its allocation."""
