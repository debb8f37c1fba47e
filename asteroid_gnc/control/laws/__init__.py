"""The laws of translation, one to a file. `registry.py` names them."""
