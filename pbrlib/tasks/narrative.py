"""Starting the one document that holds the actuary's words."""

from pathlib import Path

from pbrlib.errors import InputError
from pbrlib.reporting.narrative import DOCUMENTS, FOLDER, places_for, read_narrative
from pbrlib.reporting.narrative_document import new_document, read_document
from pbrlib.reporting.vm31.outline import Item, outline
from pbrlib.settings.load import FILE, load_settings

KEPT = ".gathered"
_DEMONSTRATION = Item("Demonstration under VM-20 2.G", ask="Give the actuary's conclusion, if any.")


def start_document(root: Path, *, word: bool) -> tuple[Path, int]:
    """Returns it, and the number of text files that it took in. Those are moved to ``KEPT``."""
    settings, folder = load_settings(root / FILE), root / FOLDER
    if there := [path.name for path in folder.glob("*") if path.name.lower() in DOCUMENTS]:
        raise InputError(f"{FOLDER}/{there[0]} is already there; edit it")
    written = read_narrative(root, settings.modeled_groups)
    places = places_for(
        name
        for name, own in settings.modeled_groups.items()
        if own.plans or f"demonstration.{name}" in written
    )
    items = {
        place: (own.header, own.ask, written[place].paragraphs if place in written else ())
        for place in places
        for own in [outline().get(place, _DEMONSTRATION)]
    }
    path = folder / DOCUMENTS[not word]
    content = new_document(items, settings.reporting_date, word=word)
    read = read_document(content, path.name, places).paragraphs
    for place, text in written.items():
        if " ".join(read.get(place, ())).split() != " ".join(text.paragraphs).split():
            raise InputError(
                f"{text.file} has a line that would be read as a heading or a prompt; reword it"
            )
    folder.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    for file in sorted(folder.glob("*.[tT][xX][tT]")):
        (folder / KEPT).mkdir(exist_ok=True)
        file.replace(folder / KEPT / file.name)
    return path, len(written)
