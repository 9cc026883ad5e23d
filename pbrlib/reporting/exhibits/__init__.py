"""Tables, charts and paragraphs that more than one report shows."""
