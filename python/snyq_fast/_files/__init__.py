"""Cases, codes, raw and dyr files: from text to records."""
