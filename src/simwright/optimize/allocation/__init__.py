"""How a search shares its budget among designs, and ranks them."""
