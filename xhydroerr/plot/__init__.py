"""Pictures of results. Each function takes a result and returns what it drew on."""
