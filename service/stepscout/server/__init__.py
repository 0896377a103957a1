"""Put the API and the dashboard together, and run them."""
