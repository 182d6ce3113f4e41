"""Tables of arrival rates."""
