"""The columns of an asset file, and the headings that statements and investment systems give them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pbrlib.inputs.holdings import credit_ratings
from pbrlib.inputs.tabular.fields import BASIS_POINTS, DOLLARS, RATE, Field
from pbrlib.inputs.tabular.grid import Grid
from pbrlib.inputs.tabular.source import Source, given_fields, grid_for
from pbrlib.settings.files import InputFile
from pbrlib.text import values
from pbrlib.text.names import folded

SPREAD = Field(
    "spread_bp",
    "number",
    "The option-adjusted spread.",
    least=-200,
    most=10_000,
    units=BASIS_POINTS,
)
_FAIR_VALUE = Field(
    "fair_value",
    "number",
    "In place of spread_bp, which is then solved: dollars, without accrued interest.",
    least=0.01,
    units=DOLLARS,
)
_NEVER = "9999-12-31"


def _text(name: str, about: str, *aliases: str) -> Field:
    return Field(name, "text", about, "", aliases=aliases)


def _amount(name: str, about: str) -> Field:
    return Field(name, "number", about, "", least=0, units=DOLLARS)


def _rate(name: str, about: str) -> Field:
    return Field(name, "number", about, "", least=0, most=0.25, units=RATE)


USUAL = (
    Field("asset_id", "text", unique=True),
    Field("book_value", "number", "The statement value, in dollars.", least=0.01, units=DOLLARS),
    Field(
        "par",
        "number",
        "Dollars, as now outstanding. A mortgage with none takes its book value.",
        least=0.01,
        units=DOLLARS,
    ),
    Field("coupon", "number", "The annual rate; a floater's now.", least=0, most=0.25, units=RATE),
    Field("maturity_date", "date", "Blank for a perpetual preferred stock.", ahead=True),
    credit_ratings.RATING,
    credit_ratings.SYMBOL,
    SPREAD,
    _text("product", "The model segment that holds it; blank for all, pro rata."),
    _text("asset_type", "Its kind, in our words or the usual ones.", "type"),
    _text("call_date", "Callable then, and on every later coupon date."),
    Field("call_price", "number", "For 100 of par.", "", least=0),
)
FIELDS = (
    *USUAL,
    _FAIR_VALUE,
    _text("description", "Read for the kind, where asset_type does not settle it."),
    _text("features", "Any of C callable, M make-whole, F floating, P prepays, S sinking fund."),
    _text("frequency", "Coupons a year: 1, 2, 4 or 12, a word, or the months' initials, as in JJ."),
    *credit_ratings.OTHERS,
    _text("callable", "Yes, no or make-whole."),
    _text("make_whole", "Yes, or its spread, if it has a make-whole call."),
    _text("par_call_date", "Callable at par from then."),
    _text("call_schedule", "Dates and prices, as in 2026-06-15 @ 102; 2027-06-15 @ 101."),
    _text("first_sink_date", "The first of equal yearly repayments, the last at maturity."),
    _amount("sink_amount", "Each of those but the last, where they are not all equal."),
    _text("sink_schedule", "Dates and dollars, as in call_schedule. The rest is due at maturity."),
    _amount("payment", "A loan's level monthly payment of principal and interest."),
    Field(
        "amortisation_months", "number", "In its place: their number from the start.", "", least=0
    ),
    _text("origination_date", "Of a loan or a pool. For a loan, acquired serves too."),
    _text("prepayment", "A loan's terms: yield maintenance, defeasance, locked out or open."),
    _rate("loan_rate", "The mean rate of a pool's loans."),
    _text("reference_rate", "A floater's index: SOFR or Treasury."),
    Field("margin_bp", "number", "Over that.", "", least=-200, most=2500, units=BASIS_POINTS),
    Field(
        "average_life",
        "number",
        "Years. It sets a pool's speed and a proxy's term, and checks any other schedule.",
        "",
        aliases=("avg_life",),
    ),
    Field(
        "effective_maturity",
        "date",
        "One short of maturity is refused, unless the terms explain it.",
        "",
        ahead=True,
        aliases=("expected_maturity", "workout_date", "worst_date"),
    ),
    _amount("original_face", "Anything but par is refused, unless it amortises."),
    Field("shares", "number", "Of a preferred stock; with the next, in place of par.", "", least=0),
    Field("par_per_share", "number", "Dollars.", "", least=0),
    _text("acquired", "The date of purchase, for a holding with no designation (9.F.5)."),
    _rate("treasury_at_purchase", "In its place: the Treasury yield then, for its term."),
    _text("proxy", "What stands for a structured security: bullet, floater or pass_through."),
)
HEADINGS = {
    "asset_id": "CUSIP, CUSIP Identification, Loan Number, Security ID",
    "book_value": "Book/Adjusted Carrying Value, BACV, Book Value/Recorded Investment, "
    "Book Value/Recorded Investment Excluding Accrued Interest, Carrying Value, Statement Value",
    "par": "Par Value, Current Face, Current Par, Principal Balance, Unpaid Principal Balance",
    "coupon": "Rate of Interest, Stated Rate of Interest, Coupon Rate, Interest Rate, Dividend Rate",
    "maturity_date": "Stated Contractual Maturity Date, Balloon Date, Maturity, Redemption Date",
    "rating": "NAIC Designation Category, NAIC Designation, "
    "NAIC Designation NAIC Designation Modifier and SVO Administrative Symbol",
    "svo_symbol": "SVO Administrative Symbol",
    "fair_value": "Market Value",
    "product": "Segment, Model Segment",
    "asset_type": "Kind, Security Type",
    "description": "Security Description",
    "features": "Bond Char",
    "frequency": "When Paid, Coupon Frequency, Payment Frequency",
    "moodys": "Moody's Rating, Moody",
    "sp": "S&P Rating",
    "fitch": "Fitch Rating",
    "cm_category": "RBC Category, CM Rating",
    "call_date": "Next Call Date, Next Call Dt, First Call Date, Next Call",
    "call_price": "Next Call Price",
    "make_whole": "Make Whole Spread, Make Whole Call",
    "first_sink_date": "First Sink Dt, Next Sink Date",
    "payment": "Monthly P&I, Monthly Payment",
    "amortisation_months": "Amort Months, Amortization Months",
    "prepayment": "Prepay",
    "loan_rate": "WAC",
    "reference_rate": "Rate Index, Floating Index",
    "margin_bp": "Floater Spread (bp), Quoted Margin (bp)",
    "shares": "Number of Shares",
    "par_per_share": "Par Value Per Share",
    "acquired": "Date Acquired, Purchase Date",
}
"""Where a file has no column of our name and its settings name none, the first of these serves."""
_IN_PERCENT = ("rateofinterest", "statedrateofinterest")


def _with_usual_headings(grid: Grid, file: InputFile) -> InputFile:
    given, columns = given_fields(grid, FIELDS, file), dict(file.columns)
    claimed = set(map(folded, file.columns.values()))
    for name, headings in HEADINGS.items():
        found = [own for own in headings.split(", ") if grid.places(own)]
        found = [own for own in found if folded(own) not in claimed]
        if found and name not in given and not (name == "fair_value" and "spread_bp" in given):
            columns[name] = found[0]
    units, codes = dict(file.units), dict(file.codes)
    if folded(heading := columns.get("coupon", "")) in _IN_PERCENT and not file.unit("coupon"):
        cells = (cell for place in grid.places(heading) for cell in grid.columns[place])
        if any((values.number(cell.replace(",", ".")) or 0) > 1 for cell in cells):
            units["coupon"] = "percent"  # As the annual statement has it.
    if "maturity_date" in {*given, *columns} - file.constants.keys():
        codes["maturity_date"] = {"perp": _NEVER, "perpetual": _NEVER} | codes.get(
            "maturity_date", {}
        )
    return file.model_copy(update={"columns": columns, "units": units, "codes": codes})


def _needed(given: set[str]) -> Sequence[Field]:
    """A blank is judged row by row, wherever some kind of holding may have one."""
    stand_for = {
        "par": {"cm_category", "shares", "payment"},
        "maturity_date": {"maturity_date", "shares"},
        "rating": {"rating", *(spec.name for spec in credit_ratings.OTHERS)},
    }
    unused = SPREAD if given & {"spread_bp", "fair_value"} == {"fair_value"} else _FAIR_VALUE
    return [
        replace(spec, default="") if given & stand_for.get(spec.name, set()) else spec
        for spec in FIELDS
        if spec is not unused
    ]


def source_of(root: Path, file: InputFile) -> Source:
    spelt = [
        replace(
            spec, aliases=(*spec.aliases, *filter(None, HEADINGS.get(spec.name, "").split(", ")))
        )
        for spec in FIELDS
    ]
    optional = ["spread_bp", "fair_value", "par", "rating"]
    grid = grid_for(root / file.path, file.path, spelt, file, optional=optional)
    file = _with_usual_headings(read := grid.without(file.no_effect), file)
    fields = list(_needed(given_fields(read, FIELDS, file)))
    if not len(grid.rows):  # A year with no mortgages, say, still has that file's own columns.
        fields[2:] = [replace(spec, default="") for spec in fields[2:]]
    return Source(grid, fields, file)
