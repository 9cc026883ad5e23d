"""The SOA's simplified methods and its measures of objectivity."""
