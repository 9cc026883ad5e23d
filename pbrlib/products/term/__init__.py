"""Term insurance: level, renewable, decreasing, or with a return of premium."""

from pbrlib.manual.categories import Category

CATEGORIES = {"term": Category.TERM}
