"""The actuary's words as one document."""

import subprocess

import docx
import pytest

from pbrlib.errors import InputError
from pbrlib.reporting.narrative import read_narrative
from tests.support.reports import pdf_pages, program

WORDS = 'Ours: #strong[no] $x$ <b> _y_ "é"'


def started(company, *options):
    found = company.pbr("narrative", *options)
    assert found.status == 0, found.err
    return company.root / "data/narrative" / ("vm31.md" if options else "vm31.docx")


def below(document, place):
    """The paragraph after the heading's prompt."""
    texts = [own.text for own in document.paragraphs]
    return document.paragraphs[[own.split(" ")[0] for own in texts].index(place) + 2]


def texts(company):
    return {place: own.paragraphs for place, own in read_narrative(company.root).items()}


@pytest.mark.parametrize("options", [[], ["--markdown"]])
def test_it_starts_empty_or_from_the_text_files_and_is_never_written_over(term_company, options):
    path = started(term_company, *options)
    assert texts(term_company) == {}
    assert "already there" in term_company.pbr("narrative").err
    path.unlink()
    (path.parent / "B.1.txt").write_text(f"{WORDS}\n\nSecond.", "utf-8")
    (path.parent / "demonstration.term.txt").write_text("None.", "utf-8")
    started(term_company, *options)
    assert texts(term_company) == {"B.1": [WORDS, "Second."], "demonstration.term": ["None."]}
    assert (path.parent / ".gathered/B.1.txt").exists()
    (path.parent / "B.1.txt").write_text("Again.", "utf-8")
    with pytest.raises(InputError, match="keep one"):
        texts(term_company)


def test_what_is_written_in_word_reaches_the_report_and_next_year_asks_for_review(term_company):
    document = docx.Document(path := started(term_company))
    below(document, "B.1").text = WORDS
    next(
        p for p in document.paragraphs if "Last reviewed" in p.text
    ).text = "Last reviewed for: 2023-12-31"
    document.save(path)
    said = " ".join(pdf_pages(term_company.run().root / "reports/pbr_actuarial_report.pdf"))
    assert f"From the actuary {WORDS}" in said
    assert "For the actuary to write: item B.1 " not in said
    assert "last reviewed for 2023-12-31" in said
    assert "[Prompt" not in said


def test_lists_and_tables_outlast_saving_by_another_program(term_company, tmp_path):
    document = docx.Document(path := started(term_company))
    place = below(document, "B.1")
    place.insert_paragraph_before("A point", "List Bullet")
    table = document.add_table(1, 2)
    table.cell(0, 0).text, table.cell(0, 1).text = "Term", "5%"
    place._p.addnext(table._tbl)
    document.save(source := tmp_path / "vm31.docx")
    options = [f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless"]
    options += ["--convert-to", "docx", "--outdir", path.parent, source]
    subprocess.run([program("lowriter"), *options], check=True, capture_output=True, timeout=300)
    assert texts(term_company) == {"B.1": ["\N{BULLET} A point", "Term | 5%"]}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Loose words.\n\n## B.1 Materiality\n\nOurs.", "before the first heading"),
        ("## B.1\n\nOne.\n\n## B.1\n\nTwo.", "comes twice"),
        ("## B.99 Other\n\nOne.", "names no place"),
        ("## B.1\n\nOne.\n\nB.2 Material risks\n\nTwo.", "make it a heading again"),
        ("Last reviewed for: 12/31/24", "as in 2026-12-31"),
    ],
)
def test_words_that_would_be_lost_or_misplaced_are_refused(term_company, text, said):
    started(term_company, "--markdown").write_text(text, "utf-8")
    assert said in term_company.refusal()


def test_tracked_changes_and_a_broken_file_are_refused(term_company):
    document = docx.Document(path := started(term_company))
    below(document, "B.1")._p.append(docx.oxml.OxmlElement("w:ins"))
    document.save(path)
    assert "tracked changes" in term_company.refusal()
    path.write_bytes(path.read_bytes()[:500])
    assert "save it as .docx" in term_company.refusal()
