"""A folder a product. :mod:`pbrlib.interface` says what each provides."""

REGISTRY = {
    "term": "term",
    "ulsg": "universal_life",
    "par_wl": "whole_life",
    "accum_ul": "universal_life",
    "nonpar_wl": "whole_life",
    "indexed_ul": "universal_life",
    "indexed_ulsg": "universal_life",
    "variable_ul": "universal_life",
    "variable_ulsg": "universal_life",
}
"""Each product's name in the settings and results, then its folder. Results keep this order."""
