"""Universal life: fixed, indexed or variable, with a secondary guarantee or without."""

from pbrlib.manual.categories import Category

CATEGORIES = {
    **dict.fromkeys(("ulsg", "indexed_ulsg", "variable_ulsg"), Category.ULSG),
    **dict.fromkeys(("accum_ul", "indexed_ul", "variable_ul"), Category.ALL_OTHER),
}
