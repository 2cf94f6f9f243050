"""Tables, grid files and documents: from text to records, with no physics."""
