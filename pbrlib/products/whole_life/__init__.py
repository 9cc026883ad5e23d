"""Whole life and endowments, with or without dividends."""

from pbrlib.manual.categories import Category

CATEGORIES = {"par_wl": Category.ALL_OTHER, "nonpar_wl": Category.ALL_OTHER}
