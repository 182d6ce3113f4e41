"""Every look into users' code and modules."""
