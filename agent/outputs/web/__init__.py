"""The page, its JSON API and the HTTP server."""
