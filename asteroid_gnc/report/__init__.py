"""Offline pages and figures for papers, from one description of each plot."""
