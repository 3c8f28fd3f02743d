"""A stand-in for competSMAC. Put the folder above this one on PYTHONPATH to use it."""
