"""Taking a table of requests to a table of results, whatever judges them."""
