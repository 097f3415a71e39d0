"""Routes with frequencies: how passengers spread over them, and what that costs."""
