"""Sources of orders, turned into typed messages."""
