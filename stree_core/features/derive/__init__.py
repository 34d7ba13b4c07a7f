"""Values worked out from cells: subnets, phone numbers, times and windows."""
