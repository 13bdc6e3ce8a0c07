"""What the sources share: text, numbers, dates, headers and arrays."""
