"""The collision: Glauber model, centrality classes and path sampling."""
