"""Text, CSV, xlsx and YAML files, as rows or plain data."""
