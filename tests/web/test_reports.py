"""Reports in Word and PDF, dropped on the page."""

from tests.documents import METHOD, READINGS, TITLE, TRUE_CD, pdf, typeset, word


def test_a_report_is_offered_and_reduced(student):
    assert ".docx,.pdf" in student.client.get("/").text
    student.drop(pdf(TITLE, METHOD, typeset(READINGS, "three")), "lab.pdf")
    assert student.value() == TRUE_CD and student.tags("B1") == ["Head · mm"] and "From page 1" in student.page


def test_a_sentence_that_is_pointed_at_is_cited_by_its_place(student):
    student.drop(word(TITLE, "The notch angle was 60°.", "Had we known, we would have filled the 15 L one.", READINGS))
    assert student.missing() == ["volume"]
    student.change("constant-", {"gives": "volume", "value": "15 L"}, cell="A4", sheet="Text")
    assert student.value() == TRUE_CD
    assert "volume: 15 L @ paragraph 3" in student.archive().read("session.yaml").decode()
    student.page = student.client.get(student.url, query_string={"sheet": "Text"}).text
    assert student.tags("A4") == ["Volume collected"]
